//! What the table of built-in schemes is turned into.

use alloc::sync::Arc;

use crate::SignatureScheme;

/// How a Rust program names a built-in scheme.
pub(crate) struct Row {
    pub id: &'static str,
    pub rust_type: &'static str,
    pub features: &'static [&'static str],
}

/// What a vendor's name stands for.
#[derive(Clone)]
pub(crate) struct Alias {
    /// The id of the scheme whose rules the vendor follows.
    pub follows: &'static str,
    /// That scheme, or a variant that reads the vendor's own form of secret.
    pub scheme: Arc<dyn SignatureScheme>,
}

/// Each column becomes an item of its own, so that a program holds only those that it reads.
macro_rules! table {
    (
        schemes {$(
            $id:literal: $name:ident $(::$constructor:ident($($pin:ident),*))?
            $(, feature $feature:literal $(or $other:literal)?)? $(, more_vectors $file:literal)*;
        )*}
        aliases {$($alias:literal: $variant:ident, follows $follows:literal;)*}
    ) => {
        use alloc::{sync::Arc, vec, vec::Vec};

        use crate::{IntoScheme, SignatureScheme};

        /// Every scheme that the enabled features allow. None is pinned to a recipient.
        pub(super) fn all() -> Vec<Arc<dyn SignatureScheme>> {
            vec![$(
                $(#[cfg(any(feature = $feature $(, feature = $other)?))])?
                $name $(::$constructor($(table!(@blank $pin)),*))?.into_scheme(),
            )*]
        }

        pub(super) fn aliases() -> Vec<(&'static str, Alias)> {
            vec![$(($alias, Alias { follows: $follows, scheme: $variant.into_scheme() }),)*]
        }

        /// Each id that this build lacks, with the feature that would add it.
        pub(super) const LEFT_OUT: &[(&str, &str)] =
            &[$($(#[cfg(not(any(feature = $feature $(, feature = $other)?)))] ($id, $feature),)?)*];

        /// Every scheme and alias.
        #[cfg(feature = "conformance")]
        pub(crate) const ROWS: &[Row] = &[
            $(Row {
                id: $id,
                rust_type: concat!(
                    stringify!($name)
                    $(, "::", stringify!($constructor), stringify!(($($pin),*)))?
                ),
                features: &[$($feature)?],
            },)*
            $(Row { id: $alias, rust_type: stringify!($variant), features: &[] },)*
        ];

        /// Each scheme's vector files, by name and text.
        #[cfg(feature = "conform")]
        pub(crate) const VECTOR_FILES: &[(&str, &[(&str, &str)])] =
            &[$(($id, &[table!(@file $id), $(table!(@file $file)),*]),)*];

        #[test]
        fn each_type_has_the_spec_of_its_row() {
            $(
                $(#[cfg(any(feature = $feature $(, feature = $other)?))])?
                assert_eq!($name $(::$constructor($(table!(@blank $pin)),*))?.spec().id(), $id);
            )*
            $(assert!([$alias, $follows].contains(&$variant.spec().id()));)*
        }
    };
    (@blank $pin:ident) => {
        ""
    };
    (@file $name:literal) => {
        ($name, include_str!(concat!("../../../vectors/", $name, ".json")))
    };
}

pub(super) use table;
