from fastapi import FastAPI, Request
from fastapi.responses import JSONResponse
from routes import GUARDS, handle

from countersign_http.fastapi import protect


async def endpoint(request: Request, verified):
    status, answer = handle(verified, await request.body(), request.headers.get("x-answer"))
    return JSONResponse(answer, status)


app = FastAPI()
for name, guard in GUARDS.items():
    app.add_api_route(f"/{name}/{{rest:path}}", protect(guard)(endpoint), methods=["GET", "POST"])
