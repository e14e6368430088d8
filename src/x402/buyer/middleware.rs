//! The middleware that sends a request, and pays if it is asked to.

use std::fmt;

use http::{Extensions, Method, StatusCode};
use reqwest::{Request, Response, Url};
use reqwest_middleware::{Middleware, Next};

use super::{
    Allowance, Purchase, Unpaid, Wallet,
    allowance::choose,
    challenge::Challenge,
    payment::{Payment, has_same_origin_and_path},
};
use crate::x402::PaymentPayload;

/// A caller's own payment is in one of these: x402 v2's header, or v1's.
const PAYMENT_HEADERS: [&str; 2] = [PaymentPayload::HEADER, "x-payment"];

/// A `reqwest-middleware` middleware that pays a 402, at most once for a request.
///
/// A response that it paid for has a [`Purchase`]. A 402 that it does not pay is returned as a
/// response, with an [`Unpaid`] that says why.
///
/// Add it after any retry middleware, and before any signer. reqwest follows a redirect with the
/// payment, even to another host, so build the client with `redirect::Policy::none()`.
#[derive(Clone)]
#[must_use]
pub struct Buyer<W> {
    wallet: W,
    allowances: Vec<Allowance>,
}

impl<W: Wallet> Buyer<W> {
    /// A buyer that pays from this wallet, and only within this allowance.
    pub fn new(wallet: W, allowance: Allowance) -> Self {
        Self {
            wallet,
            allowances: vec![allowance],
        }
    }

    /// Adds another way to pay, for when none of the earlier ones can.
    pub fn or(mut self, allowance: Allowance) -> Self {
        self.allowances.push(allowance);
        self
    }

    /// Has the wallet sign, once every reason not to pay is ruled out.
    async fn pay(
        &self,
        request: &Request,
        answered_at: &Url,
        challenge: Challenge,
    ) -> Result<Payment, Unpaid> {
        let moved_to = redirect_target(request, answered_at)?;
        let (offer, hold) = choose(&self.allowances, &challenge)?;
        let url = moved_to.as_ref().unwrap_or(request.url());
        let order = challenge.order(offer, url.clone());
        let signed = self.wallet.sign(&order).await;
        let payload = signed.map_err(|error| Unpaid::Wallet(error.into()))?;
        let header = challenge.answer(offer, payload)?;
        hold.spend();
        Ok(Payment::new(header, order.offer, request, moved_to))
    }
}

#[async_trait::async_trait]
impl<W: Wallet> Middleware for Buyer<W> {
    async fn handle(
        &self,
        request: Request,
        extensions: &mut Extensions,
        next: Next<'_>,
    ) -> reqwest_middleware::Result<Response> {
        let carries_payment =
            (PAYMENT_HEADERS.iter()).any(|&name| request.headers().contains_key(name));
        if !carries_payment
            && let Some(earlier) = extensions.get::<Payment>()
            && earlier.is_for(&request)
        {
            return earlier.clone().present(request, extensions, next).await;
        }

        let copy = request.try_clone();
        let response = next.clone().run(request, extensions).await?;
        if response.status() != StatusCode::PAYMENT_REQUIRED {
            return Ok(response);
        }
        // A purchase here was made by another buyer, later in the same client.
        if carries_payment || Purchase::of(&response).is_some() {
            return Ok(left_unpaid(response, Unpaid::AlreadyPaid));
        }
        let (response, challenge) = Challenge::read(response).await;
        let (challenge, request) = match (challenge, copy) {
            (Ok(challenge), Some(request)) => (challenge, request),
            (Ok(_), None) => return Ok(left_unpaid(response, Unpaid::StreamedBody)),
            (Err(reason), _) => return Ok(left_unpaid(response, reason)),
        };
        match self.pay(&request, response.url(), challenge).await {
            Ok(payment) => {
                // Lets go of the connection, since settling may take minutes.
                drop(response);
                payment.present(request, extensions, next).await
            }
            Err(reason) => Ok(left_unpaid(response, reason)),
        }
    }
}

/// The wallet is left out, because its own `Debug` output may show a key.
impl<W> fmt::Debug for Buyer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Buyer")
            .field("allowances", &self.allowances)
            .finish_non_exhaustive()
    }
}

/// Where a redirect led the request, if anywhere. The payment goes straight there, so that no host
/// along the way sees it.
///
/// The query is not compared, since a signer may have added to it.
fn redirect_target(request: &Request, answered_at: &Url) -> Result<Option<Url>, Unpaid> {
    if has_same_origin_and_path(request.url(), answered_at) {
        return Ok(None);
    }
    // A redirect may have turned any other method into GET, and reqwest does not say if it did.
    let kept_its_method = matches!(*request.method(), Method::GET | Method::HEAD);
    if kept_its_method && request.url().origin() == answered_at.origin() {
        Ok(Some(answered_at.clone()))
    } else {
        Err(Unpaid::Redirected)
    }
}

fn left_unpaid(mut response: Response, reason: Unpaid) -> Response {
    response.extensions_mut().insert(reason);
    response
}
