"""The package gives the library's verdicts."""

import base64
import json
import subprocess
import sys

import pytest

from countersign_http import Rejected, Verifier, schemes
from servers import BINARY, HERE, PROJECT

OWN_FILES = sorted((PROJECT / "vectors").glob("*.json"))
OTHERS = ["core", "published", "published-2", "outside", "outside-2", "real-traffic", "real-traffic-2"]
OTHERS_FILES = [path for name in OTHERS if (path := PROJECT.parent / f"shared/vectors/{name}.json").exists()]
CORE = ["shadowfeed", "data-contract", "sheen", "sheen-v1", "sheen-v2", "starship", "starship-webhook"]
# These read the URL although a request's signature need not cover it.
READ_THE_URL = {"mastodon", "mercado-pago", "rfc9421", "sheen"}
# Without its method or URL, each looks like a request with a wrong signature.
MERELY_REJECTED = {"a GET, whose payload parameter is signed", "the second of two labels"}


def vectors_in(file):
    return json.loads(file.read_bytes())["vectors"]


def call(action, vector, *left_out):
    options, request = vector.get("options", {}), vector["request"]
    # In a vector file, an empty recipient stands for none.
    settings = {name: value for name, value in options.items() if (name, value) != ("recipient", "")}
    body = base64.b64decode(request["body_base64"]) if "body_base64" in request else request.get("body", "")
    line = {name: request[name] for name in ("method", "url") if name not in left_out}
    verifier = Verifier(vector["scheme"], vector["secrets"], **settings)
    return action(verifier, body, request.get("headers", []), now=vector.get("now_ms", 0) / 1000, **line)


def verdict(vector):
    try:
        call(Verifier.verify, vector)
    except Rejected as rejected:
        return rejected.code
    return "ok"


@pytest.mark.parametrize("file", OWN_FILES + OTHERS_FILES, ids=lambda file: file.stem)
def test_every_vector_passes(file):
    vectors = vectors_in(file)
    assert vectors
    assert [(it["name"], verdict(it)) for it in vectors] == [(it["name"], it["expect"]) for it in vectors]


def test_every_scheme_is_listed_and_has_vectors():
    listed = json.loads(subprocess.check_output([BINARY, "schemes", "--json"]))
    assert [{"id": it.id, "secret": it.secret, "window_seconds": it.window} for it in schemes()] == listed
    assert {it.id for it in schemes()} <= {it["scheme"] for file in OWN_FILES for it in vectors_in(file)}


@pytest.mark.parametrize("file", OWN_FILES, ids=lambda file: file.stem)
def test_the_method_and_url_may_be_left_out_only_where_they_are_not_signed(file):
    accepted = [it for it in vectors_in(file) if it["expect"] == "ok" and it["name"] not in MERELY_REJECTED]
    for vector in accepted:
        covers = call(Verifier.verify, vector).covers
        for name, parts in [("method", {"method"}), ("url", {"path", "query"})]:
            for action in (Verifier.verify, Verifier.explain):
                try:
                    result = call(action, vector, name)
                except ValueError as error:
                    assert "needs the request's method and url" in str(error)
                    assert covers & {"method", "origin", "path", "query"} or vector["scheme"] in READ_THE_URL
                else:
                    assert not covers & parts and getattr(result, "ok", True), vector["name"]


@pytest.mark.parametrize("scheme", CORE)
def test_conform_finds_nothing(scheme):
    command = [BINARY, "conform", "--json", "--scheme", scheme, "--", sys.executable, HERE / "apps/adapter.py"]
    run = subprocess.run(command, capture_output=True, text=True)
    report = json.loads(run.stdout)
    assert (run.returncode, report["findings"], report["unsupported"]) == (0, [], 0)
