"""Lambda handlers, behind a stand-in for a function URL."""

import base64
import json

from routes import GUARDS, handle

from countersign_http.aws_lambda import protect


def handler(event, context, verified):
    status, answer = handle(verified, base64.b64decode(event["body"]), event["headers"].get("x-answer"))
    return {"statusCode": status, "body": json.dumps(answer)}


HANDLERS = {name: protect(guard)(handler) for name, guard in GUARDS.items()}


def app(environ, start_response):
    fields = {name.removeprefix("HTTP_"): value for name, value in environ.items() if name.startswith(("HTTP_", "CON"))}
    event = {
        "version": "2.0",
        "path": environ["PATH_INFO"],
        "rawPath": environ["RAW_URI"].partition("?")[0],
        "rawQueryString": environ["QUERY_STRING"],
        "headers": {name.lower().replace("_", "-"): value.encode("latin-1").decode() for name, value in fields.items()},
        "requestContext": {"stage": "$default", "http": {"method": environ["REQUEST_METHOD"]}},
        "body": base64.b64encode(environ["wsgi.input"].read()).decode(),
        "isBase64Encoded": True,
    }
    result = HANDLERS[environ["PATH_INFO"].split("/")[1]](event, None)
    start_response(f"{result['statusCode']} Answered", list(result.get("headers", {}).items()))
    return [result["body"].encode()]
