use countersign::adapters::Guard;
use salvo_core::{Depot, FlowCtrl, Handler, Request, Response, Router, conn::tcp::TcpAcceptor};

use super::{Server, asked_status, echo};

struct Answer(Guard);

#[salvo_core::async_trait]
impl Handler for Answer {
    async fn handle(&self, req: &mut Request, _: &mut Depot, res: &mut Response, _: &mut FlowCtrl) {
        let mut request = http::Request::new(req.take_body());
        *request.method_mut() = req.method().clone();
        *request.uri_mut() = req.uri().clone();
        *request.headers_mut() = req.headers().clone();
        match self.0.admit(request).await {
            Ok((request, in_flight)) => {
                let status = asked_status(request.headers().get("x-answer"));
                res.status_code(status);
                res.render(echo(request.extensions().get(), request.body()));
                in_flight.end(status.as_u16()).await;
            }
            Err(answer) => *res = answer.into(),
        }
    }
}

pub fn start(guard: Guard) -> Server {
    let router = Router::with_path("{**rest}").goal(Answer(guard));
    Server::of_task(|listener| {
        salvo_core::Server::new(TcpAcceptor::try_from(listener).unwrap()).serve(router)
    })
}
