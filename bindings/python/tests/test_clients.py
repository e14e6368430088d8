"""Signing what `requests` and `httpx` send."""

import asyncio
import io

import httpx
import httpx2
import pytest
import requests

import countersign_http.httpx
import countersign_http.httpx2
import countersign_http.requests
from countersign_http import Signer, Verifier
from servers import SECRET, in_this_process, serve


def by_requests(signer, url, method="POST", content=None, extra=None, **options):
    auth = countersign_http.requests.Auth(signer, headers=extra)
    return requests.request(method, url, auth=auth, **({"data": content} | options))


def by_httpx(signer, url, method="POST", extra=None, **options):
    auth = countersign_http.httpx.Auth(signer, headers=extra)
    return httpx.request(method, url, auth=auth, follow_redirects=True, **options)


def by_httpx2(signer, url, method="POST", extra=None, **options):
    auth = countersign_http.httpx2.Auth(signer, headers=extra)
    return httpx2.request(method, url, auth=auth, follow_redirects=True, **options)


def by_async_httpx(signer, url, method="POST", content=None, extra=None, **options):
    async def chunks():
        for chunk in content:
            yield chunk

    async def send():
        async with httpx.AsyncClient(auth=countersign_http.httpx.Auth(signer, headers=extra)) as client:
            body = content if isinstance(content, str | bytes | None) else chunks()
            return await client.request(method, url, content=body, follow_redirects=True, **options)

    return asyncio.run(send())


@pytest.fixture(params=[by_requests, by_httpx, by_httpx2, by_async_httpx])
def send(request):
    return request.param


@pytest.fixture(scope="module", params=["starship", "sheen", "sheen-v1", "sheen-v2"])
def gateway(request):
    with serve(request.param) as server:
        yield Signer(request.param, SECRET), server.url


@pytest.mark.parametrize(
    "target",
    [
        "",
        "/a?",
        "/a?z=1&a=2&z=0&empty=&flag&&10=x&2=y",
        "/a?q=a+b&r=a%20b&s=a%2bb&t=%26%3D",
        '/a b/café?name=é ü&x=[1]|{2}^`"#fragment',
        "/a%2fb/%7Euser/%41/./c/../d//e?bad=%zz&half=%",
        "/%2e%2E/a?bytes=%ff%00",
    ],
)
def test_an_awkward_url_passes_serve(gateway, send, target):
    signer, origin = gateway
    assert send(signer, origin + target, "GET").status_code == 200


def test_every_kind_of_body_and_parameter_passes_serve(gateway, send):
    signer, origin = gateway
    for options in [
        {"json": {"name": "café", "list": [1.5, None]}},
        {"data": {"a": "1 2", "b": "é"}},
        {"files": {"file": ("a.bin", b"\xff\x00")}},
        {"content": "café"},
        {"content": iter([b"one", b"two"])},
        {"content": io.BytesIO(b"a file")},
        {"params": {"z": ["1", "0"], "a b": "x&y=z", "é": "[+]"}},
        {"params": "raw=[1]&b=%2f"},
        {},
    ]:
        assert send(signer, origin + "/orders", **options).status_code == 200, options


@pytest.fixture
def recorder():
    """Its origin, and the requests that it got. It redirects `/307`, say, with that status."""
    received = []

    def answer(request):
        received.append(request)
        path = request.path.partition("?")[0][1:]
        request.reply(status=int(path), Location="/elsewhere") if path.isdigit() else request.reply()

    with in_this_process(answer) as port:
        yield f"http://127.0.0.1:{port}", received


@pytest.mark.parametrize(
    ("scheme", "settings"),
    [
        ("starship", {}),
        ("mailgun", {}),
        ("shopify-oauth", {}),
        ("hubspot-v3", {}),
        ("rfc9421", {}),
        ("aws-sigv4", {"region": "eu-west-1", "service": "execute-api"}),
    ],
)
@pytest.mark.parametrize("status", [302, 307])
def test_a_redirect_carries_neither_the_signature_nor_the_credentials(recorder, send, scheme, settings, status):
    origin, received = recorder
    secret = SECRET.removeprefix("whsec_")
    signer = Signer(scheme, secret, key_id="shop", **settings)
    body = {"content": b"{}", "headers": {"Content-Type": "application/json"}}
    assert send(signer, f"{origin}/{status}?a=1", extra={"X-API-Secret": "credential"}, **body).status_code == 200

    first, second = received
    assert Verifier(scheme, secret, **settings).verify(
        first.body, first.headers, method="POST", url=origin + first.path
    )
    assert first.headers["X-API-Secret"] == "credential"
    assert scheme != "starship" or first.headers["X-API-Key"] == "shop"
    usual = {"host", "user-agent", "accept", "accept-encoding", "connection", "content-length", "content-type"}
    assert {name.lower() for name in second.headers} <= usual
    assert (second.path, second.body) == ("/elsewhere", b"{}" if status == 307 else b"")


def test_a_redirect_that_is_followed_by_hand_is_unsigned_too(recorder):
    origin, signer = recorder[0], Signer("starship", SECRET)
    assert "X-Signature" not in by_requests(signer, f"{origin}/307", allow_redirects=False).next.headers
    mock = httpx.MockTransport(lambda _: httpx.Response(307, headers={"Location": "/elsewhere"}))
    for transport in (None, mock):
        with httpx.Client(auth=countersign_http.httpx.Auth(signer), transport=transport) as client:
            assert "X-Signature" not in client.post(f"{origin}/307").next_request.headers


def test_a_transport_that_hides_a_redirect_is_an_error():
    def answer(request):
        return httpx.Response(307 if request.url.path == "/" else 200, headers={"Location": "/elsewhere"})

    auth = countersign_http.httpx.Auth(Signer("starship", SECRET))
    client = httpx.Client(auth=auth, transport=httpx.MockTransport(answer), follow_redirects=True)
    with pytest.raises(RuntimeError, match="turn follow_redirects off"):
        client.get("http://testserver/")


def test_httpx_signs_a_request_afresh_each_time_and_keeps_the_users_trace(recorder):
    (origin, received), events = recorder, []
    with httpx.Client(auth=countersign_http.httpx.Auth(Signer("shadowfeed", SECRET))) as client:
        request = client.build_request("GET", origin, extensions={"trace": lambda name, _: events.append(name)})
        client.send(request), client.send(request)
    assert len({it.headers["X-Sf-Nonce"] for it in received}) == 2
    assert events
