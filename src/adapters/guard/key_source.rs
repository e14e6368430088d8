//! What a guard fetches: a sender's keys, and the URL that confirms an SNS subscription.

use std::sync::Arc;

use http::Response;

use super::{Sender, in_flight::InFlight, lookup::Lookup, reason::Reason};
use crate::{
    ConfigError,
    key_sources::{KeySource, Network, sns::Confirmation},
    scheme::{Handshake, Spec},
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

    /// `spec` is pinned to the topic that the request verified for.
    pub(super) async fn confirm(
        &self,
        spec: &Spec,
        confirmation: Confirmation,
        in_flight: InFlight,
    ) -> Reason {
        let network = match &self.lookup {
            Some(Lookup::Source(source)) => source.network.clone(),
            _ => Network::new(),
        };
        let (status, reason) = match confirmation.send(spec, &network).await {
            Ok(()) => (200, Reason::Handshake(Response::default())),
            Err(error) => (503, Reason::Refused(error)),
        };
        in_flight.end(status).await;
        reason
    }
}
