//! The flags that pin a scheme to its recipient.

use std::sync::Arc;

use countersign::{SignatureScheme, scheme::Recipient};

use super::scheme_flags::HEADING;
use crate::outcome::Fatal;

#[derive(clap::Args, Clone, PartialEq)]
#[group(skip)]
pub struct RecipientArgs {
    /// paypal: the webhook id; aws-sns: the topic's ARN; apple-app-store: the bundle id;
    /// google-pubsub: the audience; standard-webhooks: the endpoint's id, for v2a signatures
    #[arg(long, value_name = "ID", help_heading = HEADING)]
    recipient: Option<String>,
    /// apple-app-store: Production or Sandbox
    #[arg(long, requires = "recipient", help_heading = HEADING)]
    environment: Option<String>,
    /// apple-app-store: the app's Apple id, which Production needs
    #[arg(
        long,
        value_name = "NUMBER",
        requires = "recipient",
        help_heading = HEADING
    )]
    app_id: Option<String>,
    /// google-pubsub: the email address of the subscription's service account
    #[arg(
        long,
        value_name = "EMAIL",
        requires = "recipient",
        help_heading = HEADING
    )]
    service_account: Option<String>,
}

impl RecipientArgs {
    /// The scheme as it is, unless a recipient was given.
    pub fn pin(&self, scheme: Arc<dyn SignatureScheme>) -> Result<Arc<dyn SignatureScheme>, Fatal> {
        let Some(id) = &self.recipient else {
            return Ok(scheme);
        };
        let mut recipient = Recipient::new(id);
        recipient.environment.clone_from(&self.environment);
        recipient.app_id.clone_from(&self.app_id);
        recipient.service_account.clone_from(&self.service_account);
        Ok(scheme.pinned_to(&recipient)?)
    }
}

/// The flags that pin a scheme, as the end of an error about its recipient.
pub fn flags_of(id: &str) -> &'static str {
    match id {
        "apple-app-store" => " (--recipient, --environment, --app-id)",
        "google-pubsub" => " (--recipient, --service-account)",
        _ => " (--recipient)",
    }
}
