//! The schemes whose signature is a JSON Web Signature, which is here called a token.

#[cfg(feature = "aws-lc")]
mod apple;
mod claims;
#[cfg(feature = "aws-lc")]
mod google;
mod livekit;
mod messagebird;
mod netlify;
#[cfg(feature = "public-keys")]
mod plaid;
mod qstash;
mod token;
#[cfg(feature = "aws-lc")]
mod truelayer;

#[cfg(feature = "aws-lc")]
pub use apple::AppleAppStore;
#[cfg(feature = "aws-lc")]
pub use google::GooglePubSub;
pub use livekit::LiveKit;
pub use messagebird::MessageBird;
pub use netlify::Netlify;
#[cfg(feature = "public-keys")]
pub use plaid::Plaid;
pub use qstash::QStash;
#[cfg(feature = "aws-lc")]
pub use truelayer::TrueLayer;
