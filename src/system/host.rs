//! What the lower layers get from a host, in place of the system's own. `_host` is the other side.

use std::{any::Any, net::IpAddr, pin::Pin, time::Duration};

use bytes::Bytes;
use http::Response;

use super::get::Get;

pub(crate) type Answer<T> = Pin<Box<dyn Future<Output = Result<T, String>> + Send>>;

pub(crate) trait Services: Any + Send + Sync {
    fn now(&self) -> Duration;
    fn random_bytes(&self) -> Option<[u8; 16]>;
    fn compute(&self, job: Box<dyn FnOnce() + Send>);
    fn resolve(&self, name: String) -> Answer<Vec<IpAddr>>;
    fn fetch(&self, get: Get) -> Answer<Response<Bytes>>;
}
