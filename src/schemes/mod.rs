//! The built-in schemes. Pass one to [`Verifier::new`](crate::Verifier::new) or
//! [`Signer::new`](crate::Signer::new), or find it by id in a [`Registry`](crate::Registry).

#[cfg(feature = "json")]
mod adyen;
pub(crate) mod builtin;
mod catalogue;
mod data_contract;
mod hubspot;
#[cfg(feature = "json")]
mod jws;
#[cfg(feature = "json")]
mod linear;
#[cfg(feature = "json")]
mod mailgun;
#[cfg(feature = "_long-keys")]
mod public_key;
pub(crate) mod registry;
#[cfg(feature = "rfc9421")]
mod rfc9421;
mod shadowfeed;
mod sheen;
mod shopify;
#[cfg(feature = "aws")]
mod sigv4;
mod standard_webhooks;
pub(crate) mod starship;
mod time_dot_body;
#[cfg(feature = "sha1")]
mod twilio;
mod unit_spec;

#[cfg(feature = "json")]
pub use adyen::Adyen;
pub use catalogue::*;
pub use data_contract::DataContract;
pub use hubspot::HubSpotV3;
#[cfg(feature = "json")]
pub use jws::*;
#[cfg(feature = "json")]
pub use linear::Linear;
#[cfg(feature = "json")]
pub use mailgun::Mailgun;
#[cfg(feature = "_long-keys")]
pub use public_key::*;
#[cfg(feature = "rfc9421")]
pub use rfc9421::*;
pub use shadowfeed::ShadowFeed;
pub use sheen::{Sheen, SheenV1, SheenV2};
pub use shopify::{ShopifyAppProxy, ShopifyOAuth};
#[cfg(feature = "aws")]
pub use sigv4::AwsSigV4;
pub use standard_webhooks::{OpenAi, Polar, StandardWebhooks, Supabase, Svix};
pub use starship::{Starship, StarshipWebhook};
#[cfg(feature = "sha1")]
pub use twilio::Twilio;
