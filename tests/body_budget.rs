//! The budget is the whole process's, so this test has a process to itself.

mod support;

use std::{convert::Infallible, pin::Pin, task::Poll};

use bytes::Bytes;
use countersign::{
    Signer, Verifier,
    adapters::{Guard, InFlight},
    schemes::GitHub,
};
use futures_util::{FutureExt, StreamExt, stream};
use http::{Request, Response};
use http_body_util::{StreamBody, combinators::UnsyncBoxBody};
use hyper::body::Frame;

const KIB: usize = 1024;

type Decision = Result<(Request<Bytes>, InFlight), Response<Bytes>>;
type Arriving = Request<UnsyncBoxBody<Bytes, Infallible>>;

/// A signed body that declares its length, of which only `sent` bytes arrive.
fn arriving(length: usize, sent: usize) -> Arriving {
    let request = Request::post("/").header("content-length", length);
    let mut request = request.body(vec![b'x'; length]).unwrap();
    let signer = Signer::new(GitHub, support::SECRET).unwrap();
    signer.sign_http(&mut request).unwrap();
    request.map(|body| {
        let chunks = body[..sent].chunks(10_000).map(Bytes::copy_from_slice);
        let frames: Vec<_> = chunks.map(|chunk| Ok(Frame::data(chunk))).collect();
        let end = stream::poll_fn(move |_| match sent == length {
            true => Poll::Ready(None),
            false => Poll::Pending,
        });
        UnsyncBoxBody::new(StreamBody::new(stream::iter(frames).chain(end)))
    })
}

fn whole(length: usize) -> Arriving {
    arriving(length, length)
}

fn undeclared(length: usize) -> Arriving {
    let mut request = whole(length);
    request.headers_mut().remove("content-length");
    request
}

fn guard() -> Guard {
    Guard::new(Verifier::new(GitHub, support::SECRET).unwrap())
        .with_body_limit(512 * KIB)
        .with_body_budget(1024 * KIB)
}

fn admit(guard: &Guard, request: Arriving) -> Result<InFlight, Box<Response<Bytes>>> {
    let decision = guard.admit(request).now_or_never().unwrap();
    Ok(decision?.1)
}

fn stalled(guard: &Guard, request: Arriving) -> Pin<Box<impl Future<Output = Decision>>> {
    let mut decision = Box::pin(guard.admit(request));
    assert!(decision.as_mut().now_or_never().is_none());
    decision
}

#[test]
fn large_bodies_share_one_budget_and_small_ones_always_pass() {
    let (one, other) = (guard(), guard());
    let is_shed = |request| match admit(&other, request) {
        Ok(_) => false,
        Err(answer) => answer.status() == 503 && answer.headers()["retry-after"] == "5",
    };

    // A length that is only declared takes nothing.
    let _silent = [(); 9].map(|()| stalled(&one, arriving(512 * KIB, 1)));
    assert!(!is_shed(whole(512 * KIB)));

    let [being_handled, cancelled] = [(); 2].map(|()| admit(&one, whole(512 * KIB)).unwrap());
    assert!(is_shed(whole(64 * KIB + 1)) && is_shed(undeclared(64 * KIB + 1)));
    assert!(is_shed(arriving(512 * KIB, 0)));
    assert!(admit(&other, whole(64 * KIB)).is_ok() && admit(&other, undeclared(64 * KIB)).is_ok());

    // Each way of ending gives the memory back.
    being_handled.end(200).now_or_never().unwrap();
    drop(cancelled);
    drop(stalled(&one, arriving(512 * KIB, 500 * KIB)));
    let both = [(); 2].map(|()| admit(&one, undeclared(512 * KIB)).unwrap());
    drop(both);

    // A body that has ended counts only for its own length.
    let five = [(); 5].map(|()| admit(&one, undeclared(100 * KIB)).unwrap());
    drop(five);

    // An unfinished body gives way to a smaller one at once, and to any once it has stalled.
    let [mut first, mut second] = [(); 2].map(|()| stalled(&one, arriving(512 * KIB, 500 * KIB)));
    let status = |decision: Option<Decision>| Some(decision?.unwrap_err().status().as_u16());
    let smaller = admit(&other, undeclared(100 * KIB)).unwrap();
    assert_eq!(status(first.as_mut().now_or_never()), Some(503));
    assert_eq!(status(second.as_mut().now_or_never()), None);
    std::thread::sleep(std::time::Duration::from_millis(1100));
    assert!(!is_shed(whole(512 * KIB)));
    assert_eq!(status(second.as_mut().now_or_never()), Some(503));
    drop(smaller);

    let roomy = guard().with_body_limit(2048 * KIB);
    assert!(admit(&roomy, whole(2048 * KIB)).is_ok());
}
