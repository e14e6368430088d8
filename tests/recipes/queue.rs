use std::{collections::HashMap, time::SystemTime};

use countersign::{Error, Request, Verified, Verifier};

/// What your server put on the queue.
struct Job {
    path_and_query: String,
    headers: HashMap<String, String>,
    body: Vec<u8>,
    arrived_at: SystemTime,
}

fn verify(verifier: &Verifier, job: &Job) -> Result<Verified, Error> {
    let request = Request::new("POST", &job.path_and_query, &job.headers).with_body(&job.body);
    verifier.verify_at(&request, job.arrived_at)
}

mod run {
    use std::time::{Duration, UNIX_EPOCH};

    use countersign::schemes::Stripe;

    use super::*;
    use crate::support::*;

    #[test]
    fn a_job_is_judged_at_its_arrival() {
        let signed = signer(Stripe).sign_body("{}").unwrap();
        let verdicts = [NOW, NOW + 301].map(|arrived_at| {
            let job = Job {
                path_and_query: "/".into(),
                headers: signed
                    .headers()
                    .map(|(n, v)| (n.into(), v.into()))
                    .collect(),
                body: "{}".into(),
                arrived_at: UNIX_EPOCH + Duration::from_secs(arrived_at),
            };
            verify(&Verifier::new(Stripe, SECRET).unwrap(), &job).is_ok()
        });
        assert_eq!(verdicts, [true, false]);
    }
}
