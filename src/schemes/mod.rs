//! The built-in schemes. Pass one to [`Verifier::new`](crate::Verifier::new) or
//! [`Signer::new`](crate::Signer::new), or find it by id in a [`Registry`](crate::Registry).

#[cfg(feature = "json")]
mod adyen;
mod catalogue;
mod data_contract;
mod hubspot;
#[cfg(feature = "json")]
mod linear;
#[cfg(feature = "json")]
mod mailgun;
#[cfg(feature = "rfc9421")]
mod rfc9421;
mod shadowfeed;
mod sheen;
mod shopify;
#[cfg(feature = "aws")]
mod sigv4;
mod standard_webhooks;
mod starship;
mod time_dot_body;
#[cfg(feature = "sha1")]
mod twilio;

use alloc::{sync::Arc, vec, vec::Vec};

#[cfg(feature = "json")]
pub use adyen::Adyen;
pub use catalogue::*;
pub use data_contract::DataContract;
pub use hubspot::HubSpotV3;
#[cfg(feature = "json")]
pub use linear::Linear;
#[cfg(feature = "json")]
pub use mailgun::Mailgun;
#[cfg(feature = "rfc9421")]
pub use rfc9421::Rfc9421;
pub use shadowfeed::ShadowFeed;
pub use sheen::{Sheen, SheenV1, SheenV2};
pub use shopify::{ShopifyAppProxy, ShopifyOAuth};
#[cfg(feature = "aws")]
pub use sigv4::AwsSigV4;
pub use standard_webhooks::{StandardWebhooks, Svix};
pub use starship::{Starship, StarshipWebhook};
#[cfg(feature = "sha1")]
pub use twilio::Twilio;

use crate::{IntoScheme, SignatureScheme};

pub(crate) fn all() -> Vec<Arc<dyn SignatureScheme>> {
    let mut all = vec![
        DataContract.into_scheme(),
        HubSpotV3.into_scheme(),
        ShadowFeed.into_scheme(),
        Sheen.into_scheme(),
        SheenV1.into_scheme(),
        SheenV2.into_scheme(),
        ShopifyAppProxy.into_scheme(),
        ShopifyOAuth.into_scheme(),
        StandardWebhooks.into_scheme(),
        Starship.into_scheme(),
        StarshipWebhook.into_scheme(),
        Svix.into_scheme(),
    ];
    #[cfg(feature = "json")]
    all.extend([Adyen.into_scheme(), Linear.into_scheme(), Mailgun.into_scheme()]);
    #[cfg(feature = "aws")]
    all.extend([AwsSigV4::header().into_scheme(), AwsSigV4::query().into_scheme()]);
    #[cfg(feature = "rfc9421")]
    all.push(Rfc9421::new().into_scheme());
    #[cfg(feature = "sha1")]
    all.push(Twilio.into_scheme());
    all.extend(catalogue::declared());
    all
}
