use std::collections::HashSet;

use countersign::Verified;

/// `handled` stands for a table that is written in the same transaction as the event's effects.
fn is_new(handled: &mut HashSet<String>, verified: &Verified) -> bool {
    verified.nonce().is_none_or(|id| handled.insert(id.into()))
}

mod run {
    use countersign::schemes::Twitch;

    use crate::support::*;

    #[test]
    fn a_retry_has_the_same_id() {
        let mut handled = Default::default();
        let verdicts = [("a", NOW), ("b", NOW), ("a", NOW + 60)].map(|(id, time)| {
            let request =
                signed_with_nonce(&signer(Twitch).with_clock(at(time)), id, post("/", ""));
            let verified = verifier(Twitch).verify(&request.as_request()).unwrap();
            super::is_new(&mut handled, &verified)
        });
        assert_eq!(verdicts, [true, true, false]);
    }
}
