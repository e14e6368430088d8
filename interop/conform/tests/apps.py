"""Starts the apps in apps/. Each listens on a free port of loopback, and prints it."""

import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from tests.conform import ENVIRONMENT, HERE, Run, countersign

APPS = HERE / "apps"


def start(stack: ExitStack, *command: str | Path) -> str:
    process = subprocess.Popen(command, env=ENVIRONMENT, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
    stack.enter_context(process)
    stack.callback(process.terminate)
    assert process.stdout
    return f"http://127.0.0.1:{int(process.stdout.readline())}"


def start_all(stack: ExitStack) -> dict[str, str]:
    """Each app's origin."""
    built = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "app"
    subprocess.run(["go", "build", "-o", built, APPS / "app.go"], check=True)
    return {
        "express": start(stack, "node", APPS / "express.mjs"),
        "fastapi": start(stack, sys.executable, APPS / "fastapi_app.py"),
        "go": start(stack, built),
        "official": start(stack, "node", APPS / "official.mjs"),
    }


def aim(origins: dict[str, str], subcommand: str, route: str, *flags: str | Path) -> Run:
    """A route is written `APP/SCHEME/VARIANT`."""
    app, path = route.split("/", 1)
    url = {"conform": "--url=", "probe": "", "send": "--to="}[subcommand] + f"{origins[app]}/{path}"
    return countersign(subcommand, path.split("/")[0], "--secret-env=SECRET", url, *flags)
