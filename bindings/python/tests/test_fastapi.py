"""What is particular to FastAPI, Starlette and ASGI."""

from __future__ import annotations

import asyncio
import threading
from typing import Annotated

import httpx
import pytest
from fastapi import APIRouter, BackgroundTasks, Depends, FastAPI, Form, HTTPException, Request, WebSocket
from fastapi.testclient import TestClient
from pydantic import BaseModel
from starlette.endpoints import HTTPEndpoint
from starlette.responses import PlainTextResponse
from starlette.websockets import WebSocketDisconnect

from countersign_http import Guard, Signer, Tenant, Verified, Verifier, _exchange, asgi
from countersign_http.fastapi import protect
from countersign_http.stores import Memory
from countersign_http.testing import send_signed
from servers import SECRET, sign, wait_until

STARSHIP, WEBHOOKS = Signer("starship", SECRET), Signer("standard-webhooks", SECRET)
starship = protect(Guard("starship", SECRET))


class Order(BaseModel):
    quantity: int


def async_client(app):
    return httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://testserver")


def test_a_model_a_form_and_dependencies_work_and_come_after_the_guard():
    app, log = FastAPI(), []
    router = APIRouter(dependencies=[Depends(lambda: log.append("dependency"))])

    @router.post("/orders", status_code=201)
    @starship
    def order(shop: int, order: Order, verified: Verified, tasks: BackgroundTasks) -> list[int | str]:
        tasks.add_task(log.append, "task")
        return [shop, order.quantity, verified.scheme]

    @router.post("/forms")
    @starship
    async def form(name: Annotated[str, Form()]):
        return name

    app.include_router(router, prefix="/{shop}")
    client = TestClient(app)
    for path in ("/7/orders", "/7/forms"):
        assert client.post(path, content="{", headers={"Content-Type": "application/json"}).status_code == 401
    assert log == []

    answer = send_signed(client, STARSHIP, "/7/orders?verified=no", json={"quantity": 2})
    assert (answer.status_code, answer.json(), log) == (201, [7, 2, "starship"], ["dependency", "task"])
    assert send_signed(client, STARSHIP, "/7/orders", json={}).status_code == 422
    assert send_signed(client, STARSHIP, "/7/forms", form={"name": "café"}).json() == "café"
    operation = app.openapi()["paths"]["/{shop}/orders"]["post"]
    assert "requestBody" in operation and [it["name"] for it in operation["parameters"]] == ["shop"]


def test_the_store_is_told_the_status_that_the_sender_gets():
    app, failures = FastAPI(), [HTTPException(503), None]

    def commit():
        yield
        if failure := failures.pop(0):
            raise failure

    @app.post("/hook", dependencies=[Depends(commit, scope="function")])
    @protect(Guard("standard-webhooks", SECRET, store=Memory()))
    async def hook(): ...

    statuses = [send_signed(TestClient(app), WEBHOOKS, "/hook", nonce="msg_1").status_code for _ in range(3)]
    assert statuses == [503, 200, 401]


def test_a_root_path_and_a_mount_are_part_of_the_path():
    app, inner = FastAPI(root_path="/api"), FastAPI()
    inner.post("/orders")(starship(lambda: "ok"))
    app.mount("/v1", inner)
    signed = sign("starship", "/api/v1/orders")
    assert TestClient(app).post(signed.url, content=signed.body, headers=signed.headers).status_code == 200

    stripped = FastAPI(root_path="/api/v1")
    stripped.post("/orders")(starship(lambda: "ok"))
    assert TestClient(stripped).post("/orders", content=signed.body, headers=signed.headers).status_code == 200


def test_a_handler_that_no_guard_ran_for_is_not_called():
    app = FastAPI()

    class Endpoint(HTTPEndpoint):
        @starship
        async def post(self, request):
            return PlainTextResponse("reached")

    app.add_route("/hook", Endpoint)
    with pytest.raises(RuntimeError, match="no guard has run"):
        TestClient(app).post("/hook")
    with pytest.raises(TypeError, match="takes a Guard"):
        protect(Verifier("stripe", SECRET))


def test_decorators_in_the_wrong_order_let_nothing_in():
    app = FastAPI()

    @starship
    @app.post("/hook")
    async def hook(verified): ...

    with pytest.raises(RuntimeError, match="below every route decorator"):
        TestClient(app).post("/hook?verified=yes")


def test_a_wrong_pointer_is_logged(caplog):
    app = FastAPI()
    app.post("/hook")(protect(Guard("stripe", SECRET, once_per_event="/idd", store=Memory()))(lambda: "ok"))
    for event, is_logged in [({"idd": 1}, False), ({"id": 1}, True)]:
        assert send_signed(TestClient(app), Signer("stripe", SECRET), "/hook", json=event).status_code == 200
        assert ("no_event_id" in caplog.text) == is_logged


def test_a_class_is_protected_as_an_app():
    class Endpoint(HTTPEndpoint):
        async def post(self, request):
            return PlainTextResponse(await request.body())

    app = FastAPI()
    app.add_route("/hook", asgi.protect(Guard("starship", SECRET))(Endpoint))
    assert TestClient(app).post("/hook").status_code == 401
    assert send_signed(TestClient(app), STARSHIP, "/hook", body="hello").text == "hello"


@pytest.mark.parametrize("is_whole_app", [False, True])
def test_a_websocket_is_protected_too(is_whole_app):
    async def socket(websocket: WebSocket):
        await websocket.accept()
        await websocket.send_text("hello")

    app = FastAPI()
    app.websocket("/live")(socket if is_whole_app else starship(socket))
    if is_whole_app:
        app.add_middleware(asgi.protect(Guard("starship", SECRET)))
    with TestClient(app) as client:
        with pytest.raises(WebSocketDisconnect), client.websocket_connect("/live"):
            pass
        with client.websocket_connect("/live", headers=STARSHIP.sign(method="GET", url="/live").headers) as opened:
            assert opened.receive_text() == "hello"


@pytest.mark.parametrize(("read", "status"), [("body", 200), ("json", 200), ("form", 500)])
def test_a_middleware_that_takes_the_body_is_named(caplog, read, status):
    app = FastAPI()

    @app.middleware("http")
    async def look(request: Request, call_next):
        await getattr(request, read)()
        return await call_next(request)

    app.post("/hook")(protect(Guard("starship", SECRET, explain=True))(lambda: "ok"))
    body = {"form": {"a": "1"}} if read == "form" else {"json": {"a": 1}}
    assert send_signed(TestClient(app), STARSHIP, "/hook", **body).status_code == status
    assert ("body_already_read" in caplog.text) == (status == 500)
    assert "secret" not in caplog.text


def test_a_body_that_never_comes_is_hinted_at(caplog):
    inner = FastAPI()
    inner.post("/hook")(protect(Guard("starship", SECRET, body_timeout=0.1))(lambda: "ok"))

    async def app(scope, receive, send):
        await receive()
        await inner(scope, receive, send)

    assert send_signed(TestClient(app), STARSHIP, "/hook", body="taken").status_code == 408
    assert 'hint="body_already_read"' in caplog.text


def test_a_look_up_never_blocks_the_loop_and_is_given_up_on():
    app, release, cancelled = FastAPI(), threading.Event(), []

    async def endless(key_id):
        try:
            await asyncio.Event().wait()
        finally:
            cancelled.append(key_id)

    def waits_for_the_loop(request):
        return Tenant(request.path_params["name"], SECRET) if release.wait(30) else None

    app.post("/slow")(protect(Guard("starship", key_lookup=endless, backend_timeout=0.1))(lambda: "ok"))
    by_tenant = protect(Guard("starship", tenant_lookup=waits_for_the_loop, backend_timeout=60))
    app.post("/for/{name}")(by_tenant(lambda verified: verified.tenant))

    async def main():
        client = async_client(app)
        waiting = asyncio.ensure_future(send_signed(client, STARSHIP, "/for/acme"))
        slow = await send_signed(client, Signer("starship", SECRET, key_id="id"), "/slow")
        release.set()
        return slow.status_code, (await waiting).json()

    assert asyncio.run(main()) == (503, "acme")
    assert cancelled == ["id"]


def test_a_look_up_that_returns_nonsense_lets_nothing_in(caplog):
    app = FastAPI()
    app.post("/hook")(protect(Guard("starship", key_lookup=lambda _: True))(lambda: "ok"))
    assert send_signed(TestClient(app), STARSHIP, "/hook").status_code == 503
    assert "what key_lookup returns must be str or bytes, not bool" in caplog.text


def test_a_cancelled_handler_frees_its_lease_and_nothing_is_left():
    app, calls = FastAPI(), []

    @app.post("/hook")
    @protect(Guard("standard-webhooks", SECRET, store=Memory()))
    async def hook():
        calls.append(asyncio.current_task())
        if len(calls) == 1:
            await asyncio.Event().wait()

    async def main():
        def deliver():
            return send_signed(async_client(app), WEBHOOKS, "/hook", nonce="msg_1")

        first = asyncio.ensure_future(deliver())
        while not calls:
            await asyncio.sleep(0)
        while_running = await deliver()
        first.cancel()
        await asyncio.wait([first])
        return while_running.status_code, (await deliver()).status_code

    before = set(_exchange._TIMERS.get().exchanges)
    assert asyncio.run(main()) == (401, 200)
    wait_until(lambda: set(_exchange._TIMERS.get().exchanges) <= before)


def test_asanas_secret_is_taken_only_while_it_is_expected():
    app, guard = FastAPI(), Guard("asana", key_lookup=lambda _: None, handshakes=True)
    app.post("/hook")(protect(guard)(lambda: "ok"))

    def handshake():
        return TestClient(app).post("/hook", headers={"X-Hook-Secret": "abc123"})

    with guard.expect_key("/hook") as delivery:
        assert delivery.key is None
        assert handshake().headers["X-Hook-Secret"] == "abc123"
    assert (delivery.key, handshake().status_code) == ("abc123", 403)
