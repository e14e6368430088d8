//! A request or response as it was on the wire, and the changes that sign one.

mod borrowed;
pub(crate) mod headers;
pub(crate) mod look_up;
mod name;
mod owned;
mod response;
mod signed;

pub use borrowed::Request;
pub use headers::Headers;
pub(crate) use name::Name;
pub use owned::OwnedRequest;
pub use response::Response;
pub use signed::Signed;
