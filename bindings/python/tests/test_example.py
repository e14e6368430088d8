"""The ShadowFeed provider, before the real `x402` paywall. Only the facilitator is a stand-in."""

import json
import os
import subprocess

import eth_account
import pytest
import requests
from x402 import x402ClientSync
from x402.http.clients import x402_requests
from x402.mechanisms.evm import EthAccountSigner
from x402.mechanisms.evm.exact import register_exact_evm_client

from countersign_http import Signer
from countersign_http.requests import Auth
from servers import BINARY, PROJECT, SECRET, in_this_process, uvicorn

NETWORK = "eip155:84532"
ANSWERS = {
    "/supported": {"kinds": [{"x402Version": 2, "scheme": "exact", "network": NETWORK}]},
    "/verify": {"isValid": True},
    "/settle": {"success": True, "transaction": "0x01", "network": NETWORK},
}


@pytest.fixture
def provider(sqlite_file):
    calls = []

    def facilitate(request):
        calls.append(request.path)
        request.reply(json.dumps(ANSWERS[request.path]).encode())

    with in_this_process(facilitate) as port:
        env = {"SHADOWFEED_PARTNER_SECRET": SECRET, "FACILITATOR_URL": f"http://127.0.0.1:{port}"}
        env["PAY_TO"] = eth_account.Account.create().address
        examples = f"--app-dir={PROJECT}/bindings/python/examples"
        with uvicorn("shadowfeed_provider:app", examples, env=env, cwd=sqlite_file.parent) as server:
            calls.clear()
            yield server.url, calls


def test_a_signed_call_is_free_a_bad_one_is_refused_and_any_other_pays(provider):
    origin, calls = provider
    feed = f"{origin}/feeds/whale-alerts"
    assert "alerts" in requests.get(feed, auth=Auth(Signer("shadowfeed", SECRET))).json()
    assert requests.get(feed, auth=Auth(Signer("shadowfeed", "wrong"))).status_code == 401
    assert requests.get(feed).status_code == 402
    assert requests.head(feed).status_code == 402
    for words in [["probe", origin], ["conform", "--url", origin]]:
        command = [BINARY, *words, "--scheme=shadowfeed", "--secret-env=SECRET"]
        assert subprocess.run(command, env=os.environ | {"SECRET": SECRET}).returncode == 0
    assert calls == []

    buyer = register_exact_evm_client(x402ClientSync(), EthAccountSigner(eth_account.Account.create()))
    assert "alerts" in x402_requests(buyer).get(feed).json()
    assert calls == ["/verify", "/settle"]
