//! Answering the check that a vendor makes of an endpoint before it sends events there.

mod ebay;
mod registrations;
mod reply;
mod responder;
mod signed;
mod standard_webhooks;
mod unsigned;
mod x_twitter;

pub(super) use responder::Responder;
