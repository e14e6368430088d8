//! The schemes whose signature is a JSON Web Signature, which is here called a token.

#[cfg(feature = "_long-keys")]
mod apple;
mod claims;
#[cfg(feature = "_long-keys")]
mod google;
mod livekit;
mod messagebird;
mod netlify;
#[cfg(feature = "public-keys")]
mod plaid;
mod qstash;
mod token;
#[cfg(feature = "_long-keys")]
mod truelayer;

#[cfg(feature = "_long-keys")]
pub use apple::AppleAppStore;
#[cfg(feature = "_long-keys")]
pub use google::GooglePubSub;
pub use livekit::LiveKit;
pub use messagebird::MessageBird;
pub use netlify::Netlify;
#[cfg(feature = "public-keys")]
pub use plaid::Plaid;
pub use qstash::QStash;
#[cfg(feature = "_long-keys")]
pub use truelayer::TrueLayer;
