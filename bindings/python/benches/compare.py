"""Compares the package with the vendors' own, in one run. Needs `wrk`, and the packages in requirements.txt.

python benches/compare.py [--brief]
"""

import json
import re
import socket
import statistics
import subprocess
import sys
import tempfile
import timeit
import urllib.request
from collections.abc import Callable
from pathlib import Path

import standardwebhooks
import stripe
from routes import SECRET
from slack_sdk.signature import SignatureVerifier

from countersign_http import Signed, Signer, Verifier

IS_BRIEF = "--brief" in sys.argv
ROUNDS = 1 if IS_BRIEF else 21
HEADER_COUNT = 20

Check = Callable[[], object]


def signed(scheme: str, size: int) -> Signed:
    """A JSON event of this size, with 20 headers in all."""
    body = json.dumps({"id": "evt_1", "object": "event", "padding": ""})
    body = body.replace('""', '"' + "x" * (size - len(body)) + '"')
    request = Signer(scheme, SECRET).sign(body, {"Content-Type": "application/json"})
    others = range(HEADER_COUNT - len(request.headers))
    request.headers.update({f"X-Other-{number}": f"a value of usual length {number}" for number in others})
    return request


def checks(scheme: str, size: int) -> tuple[Check, Check]:
    """Ours, and the vendor's check of the signature alone."""
    request = signed(scheme, size)
    body, headers = request.body, request.headers
    ours, webhook, slack = Verifier(scheme, SECRET), standardwebhooks.Webhook(SECRET), SignatureVerifier(SECRET)
    theirs: dict[str, Check] = {
        "stripe": lambda: stripe.WebhookSignature.verify_header(body, headers["Stripe-Signature"], SECRET, 300),
        "standard-webhooks": lambda: webhook.verify(body, headers, json_parse=False) is None,
        "slack": lambda: slack.is_valid_request(body, headers),
    }
    if not theirs[scheme]():
        raise AssertionError(f"the vendor's package refuses our {scheme} request")
    return lambda: ours.verify(body, headers), theirs[scheme]


def compare_checks() -> None:
    for scheme in ("stripe", "standard-webhooks", "slack"):
        for size in (1 << 10, 20 << 10):
            pair = checks(scheme, size)
            times = [[timeit.timeit(check, number=2000) / 2000 * 1e6 for check in pair] for _ in range(ROUNDS)]
            ours, theirs = map(statistics.median, zip(*times, strict=True))
            ratio = statistics.median(their_time / our_time for our_time, their_time in times)
            print(f"{scheme}, {size >> 10} KiB: {ratio:.2f} times as fast ({ours:.2f} and {theirs:.2f} microseconds)")


def rate(url: str) -> float:
    request = signed("stripe", 1 << 10)
    urllib.request.urlopen(urllib.request.Request(url, request.body, request.headers)).close()
    with tempfile.NamedTemporaryFile("w", suffix=".lua") as script:
        script.write(f'wrk.method = "POST"\nwrk.body = [[{request.body.decode()}]]\n')
        script.writelines(f'wrk.headers["{name}"] = "{value}"\n' for name, value in request.headers.items())
        script.flush()
        report = subprocess.check_output(["wrk", "-t1", "-c16", "-d1s", "-s", script.name, url], text=True)
    found = re.search(r"Requests/sec: +([0-9.]+)", report)
    if found is None or "Non-2xx" in report:
        raise AssertionError(report)
    return float(found[1])


def compare_routes() -> None:
    names = ["protected", "verify_header", "construct_event"]
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port, number = listener.getsockname()[1], listener.fileno()
        rates: dict[str, list[float]] = {name: [] for name in names}
        command = [sys.executable, "-m", "uvicorn", "routes:app", f"--fd={number}", "--log-level=warning"]
        with subprocess.Popen(command, cwd=Path(__file__).parent, pass_fds=[number]) as server:
            try:
                for _ in range(ROUNDS):
                    for name in names:
                        rates[name].append(rate(f"http://127.0.0.1:{port}/{name}"))
            finally:
                server.terminate()
    ours = rates.pop("protected")
    print(f"a protected FastAPI route: {statistics.median(ours):.0f} requests a second")
    for name, theirs in rates.items():
        ratio = statistics.median(our_rate / their_rate for our_rate, their_rate in zip(ours, theirs, strict=True))
        print(f"  {ratio:.2f} of one that calls Stripe's {name}")


def time_import() -> None:
    program = "import time; start = time.perf_counter(); import countersign_http; print(time.perf_counter() - start)"
    times = [float(subprocess.check_output([sys.executable, "-c", program])) for _ in range(ROUNDS)]
    print(f"import countersign_http: {statistics.median(times) * 1000:.1f} ms")


if __name__ == "__main__":
    compare_checks()
    compare_routes()
    time_import()
