use countersign::adapters::Guard;
use salvo_core::{Depot, Request, Response, handler};

use crate::any_framework::receive;

#[handler]
async fn hook(received: &mut Request, depot: &mut Depot, response: &mut Response) {
    let guard: &Guard = depot.obtain().expect("a hoop injects the guard");
    let mut request = http::Request::new(received.take_body());
    *request.method_mut() = received.method().clone();
    *request.uri_mut() = received.uri().clone();
    *request.headers_mut() = received.headers().clone();
    *response = receive(guard, request).await.into();
}

mod run {
    use countersign::{adapters::Guard, schemes::Sheen};
    use salvo_core::{Depot, Router, Server, conn::tcp::TcpAcceptor, handler};

    use crate::{assert_is_guarded, support::*};

    struct Inject(Guard);

    #[handler]
    impl Inject {
        fn handle(&self, depot: &mut Depot) {
            depot.inject(self.0.clone());
        }
    }

    #[tokio::test(flavor = "multi_thread")]
    async fn the_route_is_guarded() {
        let router = Router::with_path("hook").hoop(Inject(verifier(Sheen).into()));
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = listener.local_addr().unwrap();
        let server = Server::new(TcpAcceptor::try_from(listener).unwrap());
        tokio::spawn(server.serve(router.post(super::hook)));
        assert_is_guarded(address);
    }
}
