//! Headers in any container.

use alloc::{collections::BTreeMap, vec::Vec};

use super::look_up::{Header, same_name};

/// A request's headers, in whatever container a framework keeps them.
///
/// Arrays, vectors and slices of `(name, value)` pairs implement it. So do `HashMap` and
/// `BTreeMap`, and the header maps of `http` and `actix-web` under those features.
///
/// A [`Request`](crate::Request) borrows its container, and a slice is itself a borrow. So lend the
/// slice with one more `&`, as you would a vector:
///
/// ```
/// use countersign::{Error, Request, Verified, Verifier};
///
/// fn check(verifier: &Verifier, headers: &[(String, String)], body: &[u8]) -> Result<Verified, Error> {
///     verifier.verify(&Request::new("POST", "/", &headers).with_body(body))
/// }
/// ```
pub trait Headers: Sync {
    /// Visits every header. Values that share a name come in the order they arrived.
    fn for_each<'a>(&'a self, visit: &mut dyn FnMut(&'a str, &'a [u8]));

    /// Finds several headers in one scan. Only this crate can name its argument and so replace it.
    #[doc(hidden)]
    fn look_up<'a>(&'a self, wanted: &mut [Header<'_, 'a>]) {
        self.for_each(&mut |name, value| {
            for header in &mut *wanted {
                header.consider(name, value);
            }
        });
    }
}

/// Visits every value of one header, in order.
pub(crate) fn values_of<'a>(headers: &'a dyn Headers, name: &str, mut visit: impl FnMut(&'a [u8])) {
    headers.for_each(&mut |candidate, value| {
        if same_name(candidate, name) {
            visit(value);
        }
    });
}

impl<N: AsRef<str> + Sync, V: AsRef<[u8]> + Sync> Headers for [(N, V)] {
    fn for_each<'a>(&'a self, visit: &mut dyn FnMut(&'a str, &'a [u8])) {
        for (name, value) in self {
            visit(name.as_ref(), value.as_ref());
        }
    }
}

impl<N: AsRef<str> + Sync, V: AsRef<[u8]> + Sync, const LEN: usize> Headers for [(N, V); LEN] {
    fn for_each<'a>(&'a self, visit: &mut dyn FnMut(&'a str, &'a [u8])) {
        self.as_slice().for_each(visit);
    }
}

impl<N: AsRef<str> + Sync, V: AsRef<[u8]> + Sync> Headers for Vec<(N, V)> {
    fn for_each<'a>(&'a self, visit: &mut dyn FnMut(&'a str, &'a [u8])) {
        self.as_slice().for_each(visit);
    }
}

impl<N: AsRef<str> + Sync, V: AsRef<[u8]> + Sync> Headers for BTreeMap<N, V> {
    fn for_each<'a>(&'a self, visit: &mut dyn FnMut(&'a str, &'a [u8])) {
        for (name, value) in self {
            visit(name.as_ref(), value.as_ref());
        }
    }
}

#[cfg(feature = "std")]
impl<N: AsRef<str> + Sync, V: AsRef<[u8]> + Sync, S: Sync> Headers
    for std::collections::HashMap<N, V, S>
{
    fn for_each<'a>(&'a self, visit: &mut dyn FnMut(&'a str, &'a [u8])) {
        for (name, value) in self {
            visit(name.as_ref(), value.as_ref());
        }
    }
}

impl<H: Headers + ?Sized> Headers for &H {
    fn for_each<'a>(&'a self, visit: &mut dyn FnMut(&'a str, &'a [u8])) {
        (**self).for_each(visit);
    }

    fn look_up<'a>(&'a self, wanted: &mut [Header<'_, 'a>]) {
        (**self).look_up(wanted);
    }
}

#[cfg(test)]
mod tests {
    use alloc::string::String;

    use super::{Header, Headers};

    fn finds(wanted: &str, sent: &str) -> bool {
        let (headers, mut found) = ([(sent, "value")], [Header::named(wanted)]);
        headers.look_up(&mut found);
        found[0].required().is_ok()
    }

    #[test]
    fn names_compare_as_the_standard_library_has_it() {
        for length in 0..40 {
            let name = "a".repeat(length);
            assert!(finds(&name, &name) && !finds(&name, &(name.clone() + "a")));
            for (at, other) in (0..length).flat_map(|at| ["A", "b", "!"].map(|other| (at, other))) {
                let changed: String = [&name[..at], other, &name[at + 1..]].concat();
                assert_eq!(finds(&name, &changed), other == "A", "{changed}");
            }
        }
        // These differ only in the bit that tells a letter's case.
        assert!(!finds("x-sf-nonce", "x-sf\rnonce"));
        assert!(!finds("x-signature", "x\rsignature"));
    }
}
