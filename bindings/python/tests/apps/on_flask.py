from flask import Flask, request
from routes import GUARDS, handle

from countersign_http.flask import protect


def view(rest, verified):
    status, answer = handle(verified, request.get_data(), request.headers.get("x-answer"))
    return answer, status


app = Flask(__name__)
app.url_map.merge_slashes = False
for name, guard in GUARDS.items():
    app.add_url_rule(f"/{name}/<path:rest>", name, protect(guard)(view), methods=["GET", "POST"])
