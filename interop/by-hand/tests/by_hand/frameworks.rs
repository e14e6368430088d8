//! The smallest framework that a host could be.

use std::{
    future::{pending, poll_fn},
    io::{BufRead, BufReader, Read, Write},
    net::{SocketAddr, TcpListener, TcpStream},
    thread,
    time::UNIX_EPOCH,
};

use bytes::Bytes;
use countersign::{
    _host::{self, Ask},
    OwnedRequest,
    adapters::{Decision, Guard},
};
use http::{Response, request::Parts};

use crate::{
    echo::{asked_status, echo},
    runtime::{drive_from, idle_driver},
};

pub const ALL: [(); 1] = [()];

pub fn every<G: Into<Guard>>(guard: impl Fn() -> G) -> [SocketAddr; 1] {
    [one(guard())]
}

pub fn one(guard: impl Into<Guard>) -> SocketAddr {
    let (guard, listener) = (guard.into(), TcpListener::bind("127.0.0.1:0").unwrap());
    let address = listener.local_addr().unwrap();
    thread::spawn(move || {
        for stream in listener.incoming() {
            let mut stream = stream.unwrap();
            let request = read(&stream);
            write(
                &mut stream,
                receive(&guard, &request, crate::server::answer),
            );
        }
    });
    address
}

/// One request's whole life. `answer` gets each ask that is not for the body.
pub fn receive(
    guard: &Guard,
    request: &OwnedRequest,
    mut answer: impl FnMut(Ask),
) -> Response<Bytes> {
    let head = head_of(request);
    let life = async {
        let (verified, body, in_flight) = match _host::decide(guard, &head).await {
            Decision::Admitted {
                request,
                verified,
                in_flight,
                ..
            } => (Some(verified), request, in_flight),
            Decision::Unverified {
                request, in_flight, ..
            } => (None, request, in_flight),
            Decision::Handshake { response, .. }
            | Decision::Duplicate { response, .. }
            | Decision::Shed { response, .. }
            | Decision::Refused { response, .. } => return response,
            other => panic!("{other:?}"),
        };
        let text = echo(verified.as_ref(), body.as_deref().unwrap_or(&request.body));
        let status = asked_status(head.headers.get("x-answer"));
        in_flight.end(status.as_u16()).await;
        Response::builder()
            .status(status)
            .body(text.into())
            .unwrap()
    };
    let mut chunks = request.body.chunks(1000).map(Bytes::copy_from_slice);
    drive_from(UNIX_EPOCH.elapsed().unwrap(), life, |ask| match ask {
        Ask::Chunk(reply) => reply.send(Ok(piece(chunks.next()))),
        other => answer(other),
    })
}

fn piece(chunk: Option<Bytes>) -> _host::Piece {
    chunk.map_or(_host::Piece::Last(Bytes::new()), _host::Piece::More)
}

/// A route whose handler never answers, for [`start`].
pub fn endless(guard: impl Into<Guard>) -> Guard {
    guard.into()
}

/// The status of a request to an [`endless`] route. Each poll goes as far as it can.
pub fn start(guard: &Guard, request: &OwnedRequest) -> impl Future<Output = u16> + Unpin + use<> {
    let (guard, head) = (guard.clone(), head_of(request));
    let mut life = Box::pin(async move {
        match _host::decide(&guard, &head).await {
            Decision::Refused { response, .. } => response.status().as_u16(),
            _running => pending().await,
        }
    });
    let ((driver, new_asks), mut body) = (idle_driver(), Some(Bytes::from(request.body.clone())));
    poll_fn(move |_| {
        loop {
            let status = driver.run(|context| life.as_mut().poll(context));
            match new_asks().pop() {
                Some(Ask::Chunk(reply)) => reply.send(Ok(piece(body.take()))),
                _ => return status,
            }
        }
    })
}

pub fn head_of(request: &OwnedRequest) -> Parts {
    let mut head = http::Request::builder()
        .method(&*request.method)
        .uri(&request.url);
    for (name, value) in &request.headers {
        head = head.header(name, value.as_slice());
    }
    head.body(()).unwrap().into_parts().0
}

fn read(stream: &TcpStream) -> OwnedRequest {
    let (mut stream, mut text) = (BufReader::new(stream), Vec::new());
    while stream.read_until(b'\n', &mut text).unwrap() > 2 {}
    let mut headers = [httparse::EMPTY_HEADER; 32];
    let mut head = httparse::Request::new(&mut headers);
    head.parse(&text).unwrap();
    let mut request = OwnedRequest::new(head.method.unwrap(), head.path.unwrap());
    for header in head.headers {
        request = request.with_header(header.name, header.value);
    }
    let length = crate::support::header(&request, "content-length").parse();
    stream
        .take(length.unwrap())
        .read_to_end(&mut request.body)
        .unwrap();
    request
}

fn write(stream: &mut TcpStream, response: Response<Bytes>) {
    let mut wire = format!("HTTP/1.1 {}\r\n", response.status()).into_bytes();
    for (name, value) in response.headers() {
        wire.extend([name.as_ref(), b": ".as_slice(), value.as_bytes(), b"\r\n"].concat());
    }
    stream
        .write_all(&[&wire, b"\r\n".as_slice(), response.body()].concat())
        .unwrap();
}
