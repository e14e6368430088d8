//! `spec` for the unit types that only stand for a scheme.

/// Lets `Stripe.spec()` work as `Starship.spec()` does, though `Stripe` is only an `IntoScheme`.
macro_rules! unit_spec {
    ($($name:ident),+) => {$(
        impl $name {
            /// The facts that hold for every request.
            pub fn spec(&self) -> $crate::scheme::Spec {
                $crate::IntoScheme::into_scheme(*self).spec()
            }
        }
    )+};
}

pub(super) use unit_spec;
