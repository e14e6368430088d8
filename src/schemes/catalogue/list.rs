//! The macro that gives each definition a public type.

/// Declares a unit struct for each webhook [`Definition`](crate::declarative::Definition). The
/// caller imports `crate::scheme::*`.
macro_rules! catalogue {
    ($($(#[doc = $doc:literal])* $(#[cfg($feature:meta)])? $name:ident = $definition:expr;)*) => {
        use alloc::sync::Arc;

        $(
            $(#[doc = $doc])*
            $(#[cfg($feature)])?
            #[derive(Debug, Clone, Copy)]
            pub struct $name;

            $(#[cfg($feature)])?
            impl IntoScheme for $name {
                fn into_scheme(self) -> Arc<dyn SignatureScheme> {
                    let webhook = $definition.sender_kind(SenderKind::Webhook);
                    Arc::new(webhook.build().expect("the tests build every definition"))
                }
            }

            $(#[cfg($feature)])?
            $crate::schemes::unit_spec::unit_spec!($name);
        )*
    };
}

pub(super) use catalogue;
