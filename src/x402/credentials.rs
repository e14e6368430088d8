//! The headers by which a facilitator knows its customer.

use std::{error::Error, pin::Pin, sync::Arc};

use http::{HeaderMap, HeaderName, HeaderValue, Uri};

use crate::ConfigError;

type HeadersFuture = Pin<Box<dyn Future<Output = Option<HeaderMap>> + Send>>;

#[derive(Clone, Default)]
pub(super) struct Credentials {
    fixed: HeaderMap,
    source: Option<Arc<dyn Fn(Uri) -> HeadersFuture + Send + Sync>>,
}

impl Credentials {
    /// The errors quote neither argument, since the two may have been swapped.
    pub fn set_header(&mut self, name: &str, value: &str) -> Result<(), ConfigError> {
        let refuse = |reason| ConfigError::setting("the facilitator's header", reason);
        let name = HeaderName::try_from(name).map_err(|_| refuse("has an invalid name"))?;
        let value = HeaderValue::try_from(value)
            .map_err(|_| refuse("has a line break or another control character in its value"))?;
        self.fixed.insert(name, value);
        Ok(())
    }

    /// The source's error is dropped, since it may quote a key.
    pub fn set_source<F>(&mut self, source: impl Fn(Uri) -> F + Send + Sync + 'static)
    where
        F: Future<Output = Result<HeaderMap, Box<dyn Error + Send + Sync>>> + Send + 'static,
    {
        self.source = Some(Arc::new(move |url| {
            let headers = source(url);
            Box::pin(async { headers.await.ok() })
        }));
    }

    pub async fn headers_for(&self, url: &Uri) -> Result<HeaderMap, &'static str> {
        let mut headers = self.fixed.clone();
        if let Some(source) = &self.source {
            let made = source(url.clone()).await;
            headers.extend(made.ok_or("the function given to with_headers_from failed")?);
        }
        for value in headers.values_mut() {
            value.set_sensitive(true);
        }
        Ok(headers)
    }
}
