//! The macro that gives each definition a public type.

use alloc::sync::Arc;

use crate::{SignatureScheme, declarative::Definition, scheme::SenderKind};

/// Declares a unit struct for each webhook [`Definition`].
macro_rules! catalogue {
    ($($(#[doc = $doc:literal])* $(#[cfg($feature:meta)])? $name:ident = $definition:expr;)*) => {$(
        $(#[doc = $doc])*
        $(#[cfg($feature)])?
        #[derive(Debug, Clone, Copy)]
        pub struct $name;

        $(#[cfg($feature)])?
        impl $crate::IntoScheme for $name {
            fn into_scheme(self) -> alloc::sync::Arc<dyn $crate::SignatureScheme> {
                super::list::webhook($definition)
            }
        }

        $(#[cfg($feature)])?
        $crate::schemes::unit_spec::unit_spec!($name);
    )*};
}

pub(super) use catalogue;

pub(super) fn webhook(definition: Definition) -> Arc<dyn SignatureScheme> {
    let webhook = definition.sender_kind(SenderKind::Webhook);
    Arc::new(webhook.build().expect("the tests build every definition"))
}
