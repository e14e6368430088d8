//! Whom a request must be for, where one key of the vendor's signs for every customer.

use alloc::string::String;

/// The receiver's own identity at a vendor whose key signs for every customer.
///
/// Any customer of PayPal, Amazon SNS, the App Store or Google Pub/Sub can get a valid signature.
/// So their schemes are *pinned* to one recipient, and a verifier cannot be built otherwise. The
/// schemes' constructors take the pin. This type is for a scheme that came from a registry.
/// Standard Webhooks needs a pin only for its `v2a` signatures.
///
/// ```
/// # #[cfg(feature = "aws-lc")] {
/// use countersign::{Registry, Verifier, scheme::Recipient};
///
/// let scheme = Registry::builtin().try_get("paypal")?;
/// assert!(Verifier::without_keys(scheme.clone()).is_err());
/// Verifier::without_keys(scheme.pinned_to(&Recipient::new("1JE4291016473214C"))?)?;
/// # }
/// # Ok::<(), countersign::ConfigError>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Recipient {
    /// PayPal's webhook id, the SNS topic's ARN, the app's bundle id, Google's audience, or the
    /// endpoint's id under Standard Webhooks.
    pub id: String,
    /// The App Store's environment: `Production` or `Sandbox`.
    pub environment: Option<String>,
    /// The app's Apple id, which the App Store needs in production.
    pub app_id: Option<String>,
    /// The email address of the service account that Google Pub/Sub signs as.
    pub service_account: Option<String>,
}

impl Recipient {
    /// A recipient with this id, and nothing else.
    pub fn new(id: impl Into<String>) -> Self {
        Self {
            id: id.into(),
            ..Self::default()
        }
    }
}
