//! The schemes in which an RSA or P-256 key verifies a string that takes code to build.

mod ebay;
mod paypal;
mod sns;

pub use ebay::Ebay;
pub use paypal::PayPal;
pub use sns::AwsSns;
