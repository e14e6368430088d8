"""Each guarded handler answers with its own route, and with what the gateway said."""

from fastapi import FastAPI, Request

app = FastAPI()


def report(handler: str, request: Request) -> dict[str, str | None]:
    return {"handler": handler, "method": request.method, "route": request.headers.get("X-Countersign-Route")}


@app.post("/hook")
async def hook(request: Request) -> dict[str, str | None]:
    return report("/hook", request)


@app.api_route("/api/orders", methods=["POST", "DELETE"])
@app.api_route("/api/orders/{name}", methods=["POST", "DELETE"])
async def orders(request: Request) -> dict[str, str | None]:
    return report("/api/*", request)
