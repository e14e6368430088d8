"""Runs `countersign conform --url` from pytest. Copy it, and make `COMMAND` start your own app.

WEBHOOK_SECRET=test-secret pytest test_webhook.py
"""

import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import pytest

COMMAND = [sys.executable, "-m", "uvicorn", "--app-dir", str(Path(__file__).parent), "app:app", "--port"]


@pytest.fixture
def origin() -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as unused:
        port = unused.getsockname()[1]
    with subprocess.Popen([*COMMAND, str(port)], stdout=subprocess.DEVNULL) as app:
        try:
            while not is_listening(port):
                assert app.poll() is None, "the app did not start"
                time.sleep(0.05)
            yield f"http://127.0.0.1:{port}"
        finally:
            app.terminate()


def is_listening(port: int) -> bool:
    with socket.socket() as connection:
        return connection.connect_ex(("127.0.0.1", port)) == 0


def test_the_webhook_conforms(origin: str) -> None:
    flags = ["--scheme", "github", "--secret-env", "WEBHOOK_SECRET", "--url", f"{origin}/hook"]
    run = subprocess.run(["countersign", "conform", *flags], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
