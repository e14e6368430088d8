//! One request and its answer on a connection.

use std::{io, net::SocketAddr, sync::Arc};

use http::{Request, Response, request::Parts};
use hyper::body::Incoming;

use super::{
    bodies::{RequestBody, WatchedContent},
    watch::Watch,
};
use crate::serve::reply::{Reply, closing};

pub trait Handler: Send + Sync + 'static {
    /// It need not read the body.
    fn handle(&self, head: Parts, body: &mut RequestBody) -> impl Future<Output = Reply> + Send;

    /// hyper has refused what it could not read as a request's head.
    fn note_unparsed(&self, _peer: SocketAddr, _error: &hyper::Error) {}
}

pub async fn exchange(
    handler: Arc<impl Handler>,
    watch: Arc<Watch>,
    request: Request<Incoming>,
) -> io::Result<Response<WatchedContent>> {
    // A request that was cut off halfway could be spent and never answered.
    if !watch.start_request() {
        return Err(io::ErrorKind::TimedOut.into());
    }
    let (head, body) = request.into_parts();
    let mut body = RequestBody::new(body, watch.clone());
    let mut reply = handler.handle(head, &mut body).await;
    if !body.skip_to_end() {
        // hyper would close without saying so, and a proxy might send its next request here.
        reply = closing(reply);
        watch.note_unread_body();
    }
    Ok(reply.map(|content| WatchedContent { content, watch }))
}
