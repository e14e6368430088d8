//! Keys that the user's own code finds for each request.

use std::{fmt::Display, sync::Arc, time::Duration};

use http::{Extensions, request::Parts};

use crate::{
    Error, OwnedRequest, Request, Secret, replay::StoreFuture, scheme::Recipient,
    system::runtime::within,
};

/// What a key look-up found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Credential {
    /// The credential's secrets: more than one during a rotation.
    Keys(Vec<Secret>),
    /// As `Keys`, soon after a rotation. [`Credential::rotated`] makes it.
    #[non_exhaustive]
    Rotated {
        /// The secrets that verify.
        keys: Vec<Secret>,
        /// Those that no longer do, but whose replay entries may still be live.
        retired: Vec<Secret>,
    },
    /// The credential does not sign. Its requests go through unverified, and any signature is
    /// ignored.
    SigningOff,
    /// There is no such credential. The sender is answered as for a wrong signature.
    Unknown,
}

impl Credential {
    /// The secrets that verify, and [those that were retired](crate::Verifier::with_retired_keys).
    pub fn rotated(
        keys: impl IntoIterator<Item = impl Into<Secret>>,
        retired: impl IntoIterator<Item = impl Into<Secret>>,
    ) -> Self {
        Self::Rotated {
            keys: secrets(keys),
            retired: secrets(retired),
        }
    }
}

/// One of your customers, with what sets its requests apart: its secrets, or its [`Recipient`].
#[derive(Debug, Clone)]
#[must_use]
pub struct Tenant {
    pub(super) name: String,
    /// `None` if the sender's keys serve.
    pub(super) keys: Option<Vec<Secret>>,
    pub(super) retired: Vec<Secret>,
    pub(super) recipient: Option<Recipient>,
}

impl Tenant {
    /// A tenant with these secrets: more than one during a rotation.
    ///
    /// Replay entries are kept by `name`. So give the name from your own records, and not the
    /// request's spelling of it, or a replay to `/hooks/ACME` would be new to `/hooks/acme`.
    pub fn new(name: impl Into<String>, keys: impl IntoIterator<Item = impl Into<Secret>>) -> Self {
        Self {
            name: name.into(),
            keys: Some(secrets(keys)),
            retired: Vec::new(),
            recipient: None,
        }
    }

    /// A tenant of a vendor whose key signs for every customer, such as Amazon SNS. Only requests
    /// for this recipient are accepted. `name` is as for [`new`](Self::new).
    ///
    /// Under Standard Webhooks that holds for a public key alone: a `whsec_` secret signs no
    /// recipient.
    ///
    /// The keys are the sender's: its verifier's, or those of its key source or key look-up. Build
    /// that verifier with [`Verifier::without_recipient`](crate::Verifier::without_recipient).
    pub fn for_recipient(name: impl Into<String>, recipient: Recipient) -> Self {
        Self {
            name: name.into(),
            keys: None,
            retired: Vec::new(),
            recipient: Some(recipient),
        }
    }

    /// Accepts only requests for this recipient, in place of any that the verifier is pinned to.
    pub fn with_recipient(self, recipient: Recipient) -> Self {
        Self {
            recipient: Some(recipient),
            ..self
        }
    }

    /// Names [secrets that were retired](crate::Verifier::with_retired_keys).
    pub fn with_retired_keys(self, retired: impl IntoIterator<Item = impl Into<Secret>>) -> Self {
        Self {
            retired: secrets(retired),
            ..self
        }
    }
}

fn secrets(keys: impl IntoIterator<Item = impl Into<Secret>>) -> Vec<Secret> {
    keys.into_iter().map(Into::into).collect()
}

pub(super) type Ask<Question, Answer> =
    Arc<dyn Fn(Question) -> StoreFuture<'static, Answer> + Send + Sync>;

/// Where a sender's keys come from, other than its verifier.
#[derive(Clone)]
pub(super) enum Lookup {
    ByKeyId(Ask<Option<String>, Credential>),
    #[cfg(feature = "_key-sources")]
    Source(Arc<crate::key_sources::KeySource>),
}

/// Hides the types of a user's look-up.
pub(super) fn boxed<Question, Answer, F, E>(
    lookup: impl Fn(Question) -> F + Send + Sync + 'static,
) -> Ask<Question, Answer>
where
    F: Future<Output = Result<Answer, E>> + Send + 'static,
    E: Into<Box<dyn std::error::Error + Send + Sync>>,
{
    Arc::new(move |question| {
        let found = lookup(question);
        Box::pin(async move { found.await.map_err(Into::into) })
    })
}

/// The answer of a user's look-up, if it comes in time.
pub(super) async fn answer<T>(
    asked: StoreFuture<'static, T>,
    timeout: Duration,
) -> Result<T, Error> {
    let answer = Box::pin(within(timeout, asked)).await;
    answer.ok_or_else(timed_out)?.map_err(lookup_failed)
}

pub(super) fn timed_out() -> Error {
    lookup_failed("it timed out")
}

pub(super) fn lookup_failed(why: impl Display) -> Error {
    Error::unavailable(format!("the key look-up failed: {why}"))
}

/// An owned copy, since a look-up's future may not borrow from the request.
pub(super) fn to_parts(head: &Request<'_>, extensions: Extensions) -> Result<Parts, Error> {
    let head = OwnedRequest::from(head);
    let mut builder = http::Request::builder().method(&*head.method).uri(head.url);
    for (name, value) in head.headers {
        builder = builder.header(name, value);
    }
    let built = builder.body(());
    let (mut parts, ()) = built
        .map_err(|error| Error::malformed("the head", format!("has an {error}")))?
        .into_parts();
    parts.extensions = extensions;
    Ok(parts)
}
