"""Each guarded handler answers with its own route, and with what the gateway said."""

from flask import Flask, request

app = Flask(__name__, static_folder=None)


def report(handler: str) -> dict[str, str | None]:
    return {"handler": handler, "method": request.method, "route": request.headers.get("X-Countersign-Route")}


@app.post("/hook")
def hook() -> dict[str, str | None]:
    return report("/hook")


@app.route("/api/orders", methods=["POST", "DELETE"])
@app.route("/api/orders/<name>", methods=["POST", "DELETE"])
def orders(name: str = "") -> dict[str, str | None]:
    return report("/api/*")
