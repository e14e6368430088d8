"""Real servers on loopback, and a client that sends a request byte for byte."""

import glob
import http.client
import http.server
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from countersign_http import Signer

HERE = Path(__file__).resolve().parent
PROJECT = Path(os.environ.get("COUNTERSIGN_PROJECT") or HERE.parents[2])
BINARY = os.environ.get("COUNTERSIGN") or PROJECT / "target/debug/countersign"
SECRET = "whsec_c2VjcmV0IGZvciB0aGUgdGVzdHMgb25seQ=="
NOBODY = 65534


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@dataclass
class Answer:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    def json(self):
        return json.loads(self.body)


@dataclass
class Server:
    port: int
    process: subprocess.Popen
    log_file: Path

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def log(self):
        return self.log_file.read_text()

    def send(self, target, body=b"", headers=None, method="POST"):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            fields = {name: value.encode() for name, value in (headers or {}).items()}
            connection.request(method, target, body, fields)
            response = connection.getresponse()
            return Answer(response.status, response.headers, response.read())
        finally:
            connection.close()

    def deliver(self, signed, **extra_headers):
        """Sends a `Signed` as a POST. `x_answer=500` adds the header X-Answer, which no scheme signs."""
        extra = {name.replace("_", "-"): str(value) for name, value in extra_headers.items()}
        return self.send(signed.url, signed.body, signed.headers | extra)


def sign(scheme, url, body=b"{}", headers=None, secret=SECRET, nonce=None, now=None, **settings):
    return Signer(scheme, secret, **settings).sign(body, headers or {}, method="POST", url=url, nonce=nonce, now=now)


@contextmanager
def running(command, port=None, env=None, cwd=HERE / "apps", stop=signal.SIGTERM, **options):
    """`{port}` in the command stands for a free port."""
    port = port or free_port()
    with tempfile.TemporaryDirectory() as folder, open(Path(folder, "log"), "wb") as log:
        arguments = [str(it).replace("{port}", str(port)) for it in command]
        environment = os.environ | {"SECRET": SECRET} | (env or {})
        process = subprocess.Popen(
            arguments, cwd=cwd, env=environment, stdout=log, stderr=log, start_new_session=True, **options
        )
        server = Server(port, process, Path(log.name))

        def is_listening():
            assert process.poll() is None, server.log()
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", port)) == 0

        try:
            wait_until(is_listening)
            yield server
        finally:
            process.send_signal(stop)
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                raise


def uvicorn(app, *flags, **options):
    return running([sys.executable, "-m", "uvicorn", app, "--port={port}", "--no-access-log", *flags], **options)


def gunicorn(app, *flags, **options):
    command = [sys.executable, "-m", "gunicorn", app, "--bind=127.0.0.1:{port}", "--no-control-socket", *flags]
    return running(command, **options)


def serve(scheme, *flags, env=None):
    command = [BINARY, "serve", "--scheme", scheme, "--listen=127.0.0.1:{port}", *flags]
    return running(command if "--secret-dir" in flags else [*command, "--secret-env=SECRET"], env=env)


def redis_server(port=None):
    return running(["redis-server", "--port", "{port}", "--bind", "127.0.0.1", "--save", ""], port, cwd="/")


@contextmanager
def postgres_server():
    """Yields its URL. PostgreSQL does not run as root."""
    initdb = shutil.which("initdb") or max(glob.glob("/usr/lib/postgresql/*/bin/initdb"))
    user = {"user": NOBODY, "group": NOBODY} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory() as folder:
        if user:
            os.chown(folder, NOBODY, NOBODY)
        flags = ["-D", "data", "-U", "app", "-A", "trust", "--no-sync", "--no-locale", "-E", "UTF8"]
        subprocess.run([initdb, *flags], cwd=folder, check=True, capture_output=True, **user)
        command = [Path(initdb).with_name("postgres"), "-D", "data", "-F", "-h", "127.0.0.1", "-k", "", "-p", "{port}"]
        with running(command, cwd=folder, stop=signal.SIGINT, **user) as server:
            wait_until(lambda: "ready to accept" in server.log())
            yield f"postgresql://app@127.0.0.1:{server.port}/postgres"


@contextmanager
def in_this_process(answer, tls=None):
    """A server that calls `answer(handler)` for each request. Yields its port."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            answer(self)

        do_POST = do_PUT = do_GET

        def reply(self, body=b"", status=200, **headers):
            self.send_response(status)
            for name, value in {"Content-Length": len(body), **headers}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield server.server_port
        finally:
            server.shutdown()
