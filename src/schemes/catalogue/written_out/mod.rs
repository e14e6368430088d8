//! The webhook senders whose rules a definition cannot state.

#[cfg(feature = "sha1")]
mod cloudinary;
mod contentful;
mod gitea;
#[cfg(feature = "sha1")]
mod mandrill;
mod mercado_pago;
mod mollie;
mod pusher;
mod static_token;
#[cfg(feature = "sha1")]
mod trello;

#[cfg(feature = "sha1")]
pub use cloudinary::Cloudinary;
pub use contentful::Contentful;
pub use gitea::Gitea;
#[cfg(feature = "sha1")]
pub use mandrill::Mandrill;
pub use mercado_pago::MercadoPago;
pub use mollie::Mollie;
pub use pusher::Pusher;
pub use static_token::{BuildkiteToken, GitLabToken, Telegram};
#[cfg(feature = "sha1")]
pub use trello::Trello;
