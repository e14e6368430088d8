import json

from routes import GUARDS, handle

from countersign_http.wsgi import protect


def inner(environ, start_response):
    body = environ["wsgi.input"].read(int(environ.get("CONTENT_LENGTH") or 0))
    status, answer = handle(environ["countersign.verified"], body, environ.get("HTTP_X_ANSWER"))
    start_response(f"{status} Answered", [])
    yield json.dumps(answer).encode()


APPS = {name: protect(guard)(inner) for name, guard in GUARDS.items()}


def app(environ, start_response):
    return APPS[environ["PATH_INFO"].split("/")[1]](environ, start_response)
