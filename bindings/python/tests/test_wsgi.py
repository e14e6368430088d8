"""What is particular to Flask, Django and WSGI."""

import asyncio
import io
import wsgiref.util

import django
import flask
import pytest
from django.conf import settings
from django.http import HttpResponse
from django.test import AsyncClient, Client, RequestFactory
from django.urls import path
from django.utils.decorators import method_decorator
from django.views import View
from werkzeug.middleware.dispatcher import DispatcherMiddleware
from werkzeug.middleware.proxy_fix import ProxyFix

from countersign_http import Guard, Signer, wsgi
from countersign_http import django as for_django
from countersign_http import flask as for_flask
from countersign_http.stores import Memory
from countersign_http.testing import send_signed
from servers import SECRET, sign

GUARD, STARSHIP = Guard("starship", SECRET, explain=True), Signer("starship", SECRET)
MULTIPART = b'--x\r\nContent-Disposition: form-data; name="a"\r\n\r\n1\r\n--x--\r\n'
IS_MULTIPART = {"Content-Type": "multipart/form-data; boundary=x"}


def flask_app(before=None):
    app = flask.Flask(__name__)
    if before:

        @app.before_request
        def look():
            before(flask.request)

    @app.post("/hook")
    @for_flask.protect(GUARD)
    def hook():
        request = flask.request
        return [
            request.get_json(silent=True) or request.form,
            request.get_data(as_text=True),
            len(request.stream.read()),
        ]

    return app


def test_flask_parses_the_body_as_ever_and_keeps_its_bytes():
    client = flask_app().test_client()
    assert send_signed(client, STARSHIP, "/hook", json={"a": 1}).json == [{"a": 1}, '{"a": 1}', 8]
    assert send_signed(client, STARSHIP, "/hook?b=é", form={"a": "1"}).json[:2] == [{"a": "1"}, "a=1"]
    assert send_signed(client, STARSHIP, "/hook", body=MULTIPART, headers=IS_MULTIPART).json[0] == {"a": "1"}


@pytest.mark.parametrize(
    ("before", "body", "status"),
    [
        (lambda request: request.json, {"json": {"a": 1}}, 200),
        (lambda request: request.form, {"json": {"a": 1}}, 200),
        (lambda request: (request.get_data(), request.form), {"form": {"a": "1"}}, 200),
        (lambda request: request.form, {"form": {"a": "1"}}, 500),
        (lambda request: request.data, {"form": {"a": "1"}}, 500),
        (lambda request: request.stream.read(2), {"json": {"a": 1}}, 500),
        (lambda request: request.environ["wsgi.input"].read(), {"json": {"a": 1}}, 500),
    ],
)
def test_flask_names_a_hook_that_took_the_body(caplog, before, body, status):
    assert send_signed(flask_app(before).test_client(), STARSHIP, "/hook", **body).status_code == status
    assert ("body_already_read" in caplog.text) == (status == 500)
    assert "secret" not in caplog.text


def test_a_form_that_flask_took_cannot_pass_for_an_empty_body():
    signed = sign("starship", "/hook", b"", {"Content-Type": "application/x-www-form-urlencoded"})
    chunked = {"wsgi.input_terminated": True, "CONTENT_LENGTH": ""}
    client = flask_app(lambda request: request.form).test_client()
    assert client.post("/hook", data=b"forged=1", headers=signed.headers, environ_overrides=chunked).status_code == 500


def test_flask_verifies_a_mount_and_a_prefix_that_a_proxy_took_off():
    outer = flask.Flask("outer")
    outer.wsgi_app = DispatcherMiddleware(outer.wsgi_app, {"/v1": ProxyFix(flask_app(), x_prefix=1)})
    assert send_signed(outer.test_client(), STARSHIP, "/v1/hook").status_code == 200
    signed = sign("starship", "/api/v1/hook", headers={"X-Forwarded-Prefix": "/api/v1"})
    assert outer.test_client().post("/v1/hook", data=signed.body, headers=signed.headers).status_code == 200


def test_flask_refuses_a_view_whose_decorators_are_in_the_wrong_order(caplog):
    app = flask.Flask(__name__)

    @for_flask.protect(GUARD)
    @app.post("/hook")
    def hook():
        return "reached"

    assert app.test_client().post("/hook").status_code == 500
    assert "below every route decorator" in caplog.text


def test_a_sync_framework_refuses_an_async_look_up():
    async def find(key_id): ...

    with pytest.raises(ValueError, match="must not be"):
        for_flask.protect(Guard("starship", key_lookup=find))


@for_django.protect(GUARD)
def django_view(request, rest=""):
    return HttpResponse(f"{request.POST.get('a')} {len(request.body)} {len(request.read())}")


@for_django.protect(GUARD)
async def django_async_view(request):
    return HttpResponse(request.body)


@method_decorator(for_django.protect(GUARD), name="dispatch")
class DjangoClassView(View):
    def post(self, request):
        return HttpResponse(request.META["countersign.verified"].scheme)


class DjangoAsyncClassView(View):
    async def post(self, request):
        return HttpResponse("async class")


@method_decorator(for_django.protect(GUARD), name="dispatch")
class DjangoDecoratedAsyncView(DjangoAsyncClassView): ...


urlpatterns = [
    path("decorated", DjangoDecoratedAsyncView.as_view()),
    path("hook/<path:rest>", django_view),
    path("async", django_async_view),
    path("class", DjangoClassView.as_view()),
    path("async-class", for_django.protect(GUARD)(DjangoAsyncClassView.as_view())),
]
settings.configure(ROOT_URLCONF=__name__, ALLOWED_HOSTS=["*"], MIDDLEWARE=["django.middleware.csrf.CsrfViewMiddleware"])
django.setup()


def test_django_parses_the_body_as_ever_and_asks_for_no_csrf_token():
    client = Client(enforce_csrf_checks=True)
    assert send_signed(client, STARSHIP, "/hook/caf%C3%A9?b=1", form={"a": "1"}).content == b"1 3 3"
    assert send_signed(client, STARSHIP, "/hook/a", body=MULTIPART, headers=IS_MULTIPART).content.startswith(b"1 ")
    assert send_signed(client, STARSHIP, "/class").content == b"starship"
    assert send_signed(client, STARSHIP, "/async-class").content == b"async class"
    assert asyncio.run(send_signed(AsyncClient(), STARSHIP, "/async?b=1", json=[1])).content == b"[1]"
    assert [client.post(it).status_code for it in ("/async", "/class", "/async-class", "/decorated")] == [401] * 4
    assert send_signed(client, STARSHIP, "/decorated").content == b"async class"
    with pytest.raises(TypeError, match="as_view"):
        for_django.protect(GUARD)(DjangoClassView.post)


@pytest.mark.parametrize(
    ("body", "headers", "status"),
    [(b"a=1", {"Content-Type": "application/x-www-form-urlencoded"}, 200), (MULTIPART, IS_MULTIPART, 500)],
)
def test_django_names_a_middleware_that_took_the_body(caplog, body, headers, status):
    signed = sign("starship", "/hook", body, headers)
    request = RequestFactory().generic("POST", "/hook", body, headers["Content-Type"], headers=signed.headers)
    assert request.POST["a"] == "1"
    assert django_view(request).status_code == status
    assert ("body_already_read" in caplog.text) == (status == 500)


def test_a_server_that_lost_the_path_is_named(caplog):
    assert send_signed(Client(), STARSHIP, "/hook/a%2Fb").status_code == 200
    signed = sign("starship", "/hook/a%2Fb")
    assert Client().generic("POST", signed.url, signed.body, headers=signed.headers).status_code == 401
    assert "does not keep the path as it was sent" in caplog.text


def call(app, signed, **changes):
    environ = {"HTTP_" + name.upper().replace("-", "_"): value for name, value in signed.headers.items()}
    environ |= {
        "REQUEST_METHOD": "POST",
        "CONTENT_LENGTH": str(len(signed.body)),
        "wsgi.input": io.BytesIO(signed.body),
    }
    wsgiref.util.setup_testing_defaults(environ)
    statuses = []
    list(app(environ | changes, lambda status, *_: statuses.append(status)))
    return int(statuses[-1][:3])


def test_a_wsgi_app_may_fail_after_it_has_given_its_status():
    failures = [RuntimeError("late"), None]

    @wsgi.protect(Guard("standard-webhooks", SECRET, store=Memory()))
    def app(environ, start_response):
        start_response("200 OK", [])
        if failure := failures.pop(0):
            raise failure
        yield b"handled"

    signed = sign("standard-webhooks", "/")
    with pytest.raises(RuntimeError, match="late"):
        call(app, signed)
    assert [call(app, signed), call(app, signed)] == [200, 401]


@pytest.mark.parametrize(
    "changes",
    [{"CONTENT_LENGTH": "-1"}, {"CONTENT_LENGTH": "²"}, {"CONTENT_LENGTH": "", "HTTP_TRANSFER_ENCODING": "chunked"}],
)
def test_a_body_that_the_server_cannot_frame_is_named(caplog, changes):
    assert call(wsgi.protect(GUARD)(None), sign("starship", "/"), **changes) == 400
    assert "no usable Content-Length" in caplog.text


def test_a_clients_text_cannot_forge_a_line_of_the_log(caplog):
    assert call(wsgi.protect(GUARD)(None), sign("starship", "/"), RAW_URI="/a\n\x1b[2J%s\xff") == 401
    assert caplog.messages and all(it.isprintable() for it in caplog.messages)
