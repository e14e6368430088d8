//! The endpoint that is probed, with all that it takes to sign for it.

use countersign::{OwnedRequest, Signer, conformance::_live::Courier};

use super::report::Answer;
use crate::client::{Client, reply};

pub struct Target {
    pub courier: Courier,
    pub client: Client,
    pub signer: Signer,
    pub has_mount_prefix: bool,
}

impl Target {
    pub fn send(&mut self, request: &OwnedRequest) -> Answer {
        self.client.exchange(request).map(reply)
    }
}

pub fn is_accepted(answer: &Answer) -> bool {
    answer.as_ref().is_ok_and(|reply| reply.is_acceptance())
}
