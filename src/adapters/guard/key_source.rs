//! What a guard fetches: a sender's keys, and the URL that confirms an SNS subscription.

use std::sync::Arc;

use bytes::Bytes;
use http::Response;

use super::{
    Guard, Sender, in_flight::InFlight, lookup::Lookup, refusal::handshake_answered,
    screen::Candidate,
};
use crate::{
    ConfigError,
    key_sources::{KeySource, Network, sns::Confirmation},
    scheme::Handshake,
};

impl Sender {
    /// Takes each request's key from `source`, in place of any other look-up. If the verifier has
    /// keys of its own, they are used and no key is fetched. A verifier
    /// [without a recipient](crate::Verifier::without_recipient) keeps its tenant look-up.
    ///
    /// ```
    /// use countersign::{Verifier, adapters::Sender, key_sources::KeySource, schemes::Rfc9421};
    ///
    /// let source = KeySource::jwks("https://partner.example/jwks.json")?;
    /// let sender = Sender::new(Verifier::without_keys(Rfc9421::new())?).with_key_source(source)?;
    /// # Ok::<(), countersign::ConfigError>(())
    /// ```
    pub fn with_key_source(self, source: KeySource) -> Result<Self, ConfigError> {
        source.check(self.verifier.spec())?;
        Ok(self.with_lookup(Lookup::Source(Arc::new(source))))
    }

    /// The subscription that a verified body asks to confirm, if the user turned that on.
    pub(super) fn confirmation_in(&self, body: &[u8]) -> Option<Confirmation> {
        let is_sns = self.verifier.spec().habits.handshake == Some(Handshake::AwsSns);
        (is_sns && self.responder.is_some()).then(|| Confirmation::read(body))?
    }
}

impl Guard {
    /// Unlike other handshakes, this comes after the replay store. Otherwise each copy of a
    /// captured message would cause a fetch.
    pub(super) async fn confirm(
        &self,
        Candidate {
            sender, verifier, ..
        }: &Candidate<'_>,
        confirmation: Confirmation,
        in_flight: InFlight,
    ) -> Response<Bytes> {
        let network = match &sender.lookup {
            Some(Lookup::Source(source)) => source.network.clone(),
            _ => Network::new(),
        };
        match confirmation.send(verifier.spec(), &network).await {
            Ok(()) => {
                in_flight.end(200).await;
                handshake_answered(sender, Response::default())
            }
            Err(error) => {
                in_flight.end(503).await;
                self.refuse(sender, error)
            }
        }
    }
}
