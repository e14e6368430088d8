//! A signed payment, which is kept in the request's extensions so that a retry does not pay again.

use http::{Extensions, HeaderValue, Method, StatusCode};
use reqwest::{Request, Response, Url};
use reqwest_middleware::{Next, Result};

use super::{Purchase, Unpaid};
use crate::{
    convert::fingerprint::Fingerprint,
    x402::{PaymentPayload, Requirement, Settlement},
};

#[derive(Clone)]
pub(super) struct Payment {
    header: HeaderValue,
    purchase: Purchase,
    /// The request that it is for.
    fingerprint: Fingerprint,
    method: Method,
    url: Url,
    /// Where a redirect led that request, if anywhere.
    moved_to: Option<Url>,
    is_served: bool,
}

impl Payment {
    pub fn new(
        header: HeaderValue,
        offer: Requirement,
        request: &Request,
        moved_to: Option<Url>,
    ) -> Self {
        Self {
            header,
            purchase: Purchase {
                offer,
                receipt: None,
            },
            fingerprint: Fingerprint::of(request),
            method: request.method().clone(),
            url: request.url().clone(),
            moved_to,
            is_served: false,
        }
    }

    /// Whether this request may be a retry of the one that was paid for. In doubt it is, since the
    /// other mistake costs money.
    ///
    /// A retry middleware may repeat even a 2xx, so an identical request always is. A signer in
    /// front may give each attempt another query or body, so those count only after a 2xx.
    pub fn is_for(&self, request: &Request) -> bool {
        if self.is_served {
            return self.fingerprint == Fingerprint::of(request);
        }
        self.method == request.method() && has_same_origin_and_path(&self.url, request.url())
    }

    /// Sends the request with this payment. A signed payment moves money once, however often it is
    /// presented.
    pub async fn present(
        mut self,
        mut request: Request,
        extensions: &mut Extensions,
        next: Next<'_>,
    ) -> Result<Response> {
        if let Some(url) = &self.moved_to
            && *request.url() == self.url
        {
            request.url_mut().clone_from(url);
        }
        let headers = request.headers_mut();
        headers.insert(PaymentPayload::HEADER, self.header.clone());
        // It is recorded first, because an attempt that fails or is cancelled may still have paid.
        extensions.insert(self.clone());
        let mut response = next.run(request, extensions).await?;

        self.note(&response);
        response.extensions_mut().insert(self.purchase.clone());
        if response.status() == StatusCode::PAYMENT_REQUIRED {
            response.extensions_mut().insert(Unpaid::AlreadyPaid);
        }
        extensions.insert(self);
        Ok(response)
    }

    /// A later attempt may be told that the payment is used up, which must not hide the receipt
    /// that says that it went through, or that names its pending transaction.
    fn note(&mut self, response: &Response) {
        self.is_served |= response.status().is_success();
        let weight = |receipt: &Settlement| (receipt.success, !receipt.transaction.is_empty());
        let known = &mut self.purchase.receipt;
        if let Some(header) = response.headers().get(Settlement::HEADER)
            && let Ok(receipt) = Settlement::from_header(header.as_bytes())
            && (known.as_ref())
                .is_none_or(|known| !known.success && weight(&receipt) >= weight(known))
        {
            *known = Some(receipt);
        }
    }
}

pub(super) fn has_same_origin_and_path(one: &Url, other: &Url) -> bool {
    one.origin() == other.origin() && one.path() == other.path()
}
