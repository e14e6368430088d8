"""A ShadowFeed provider. ShadowFeed's signed calls are free, any other call pays, and a bad signature gets 401.

pip install 'x402[evm,fastapi,httpx]'
export SHADOWFEED_PARTNER_SECRET=test-secret PAY_TO=0xYourAddress FACILITATOR_URL=http://127.0.0.1:8085
uvicorn shadowfeed_provider:app
"""

import os
from collections.abc import Awaitable, Callable

from fastapi import FastAPI, Request, Response
from x402 import x402ResourceServer
from x402.http import FacilitatorConfig, HTTPFacilitatorClient, PaymentOption
from x402.http.middleware.fastapi import payment_middleware
from x402.http.types import RouteConfig
from x402.mechanisms.evm.exact import register_exact_evm_server

from countersign_http import Guard
from countersign_http.asgi import protect
from countersign_http.stores import Sqlite

FEED = "/feeds/whale-alerts"
BASE_SEPOLIA = "eip155:84532"

payments = x402ResourceServer(HTTPFacilitatorClient(FacilitatorConfig(url=os.environ["FACILITATOR_URL"])))
register_exact_evm_server(payments)
offer = PaymentOption(scheme="exact", pay_to=os.environ["PAY_TO"], price="$0.005", network=BASE_SEPOLIA)
# With no method named, HEAD pays too. FastAPI runs a GET route for it.
paywall = payment_middleware({FEED: RouteConfig(accepts=offer)}, payments)

app = FastAPI()


@app.middleware("http")
async def charge_unless_signed(request: Request, call_next: Callable[[Request], Awaitable[Response]]) -> Response:
    if request.scope["countersign.verified"]:
        return await call_next(request)
    return await paywall(request, call_next)


# The middleware that is added last runs first, so a bad signature never reaches the paywall.
guard = Guard("shadowfeed", os.environ["SHADOWFEED_PARTNER_SECRET"], optional=True, store=Sqlite("replays.db"))
app.add_middleware(protect(guard))


@app.get(FEED)
async def whale_alerts() -> dict[str, object]:
    return {"alerts": [{"amount_stx": 2_500_000, "block": 171_204}]}


@app.get("/.well-known/shadowfeed-feeds.json")
async def manifest(response: Response) -> dict[str, object]:
    """ShadowFeed reads this to find the feeds."""
    response.headers["Access-Control-Allow-Origin"] = "*"
    feed = {
        "slug": "whale-alerts",
        "name": "Whale alerts",
        "description": "Large transfers, as they happen",
        "category": "on-chain",
        "path": FEED,
        "method": "GET",
        "suggested_price_stx": 0.005,
    }
    provider = {"handle": "example", "name": "Example"}
    return {"version": "1", "provider": provider, "feeds": [feed], "sdk": {"name": "countersign", "version": "0.1.0"}}
