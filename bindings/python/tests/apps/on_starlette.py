from routes import GUARDS, handle
from starlette.applications import Starlette
from starlette.responses import JSONResponse
from starlette.routing import Mount, Route

from countersign_http.fastapi import protect


async def endpoint(request, verified):
    status, answer = handle(verified, await request.body(), request.headers.get("x-answer"))
    return JSONResponse(answer, status)


app = Starlette(
    routes=[
        Mount(f"/{name}", routes=[Route("/{rest:path}", protect(guard)(endpoint), methods=["GET", "POST"])])
        for name, guard in GUARDS.items()
    ]
)
