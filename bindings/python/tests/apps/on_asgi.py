import json

from routes import GUARDS, handle

from countersign_http.asgi import protect


async def inner(scope, receive, send):
    body, has_more = b"", True
    while has_more:
        message = await receive()
        body, has_more = body + message["body"], message.get("more_body")
    asked_for = dict(scope["headers"]).get(b"x-answer", b"").decode()
    status, answer = handle(scope["countersign.verified"], body, asked_for)
    await send({"type": "http.response.start", "status": status, "headers": []})
    await send({"type": "http.response.body", "body": json.dumps(answer).encode()})


APPS = {name: protect(guard)(inner) for name, guard in GUARDS.items()}


async def app(scope, receive, send):
    if scope["type"] == "http":
        await APPS[scope["path"].removeprefix(scope["root_path"]).split("/")[1]](scope, receive, send)
