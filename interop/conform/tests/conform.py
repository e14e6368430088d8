"""Runs the command, and reads its JSON."""

import json
import os
import subprocess
import sys
import unittest
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parents[1]
ROOT = HERE.parents[1]
DEFAULT_BINARY = Path(os.environ.get("CARGO_TARGET_DIR") or "target") / "debug/countersign"
BINARY = ROOT / (os.environ.get("COUNTERSIGN") or DEFAULT_BINARY)
# It suits the schemes that take a secret as text, and Standard Webhooks too.
ENVIRONMENT = os.environ | {"SECRET": "whsec_dGVzdC1zZWNyZXQtZm9yLWNvbmZvcm0=", "OTEL_SDK_DISABLED": "true"}


@dataclass(frozen=True)
class Run:
    exit_code: int
    report: dict[str, Any]

    @property
    def failures(self) -> list[dict[str, Any]]:
        return [finding for finding in self.report["findings"] if finding["kind"] != "different"]


def countersign(subcommand: str, scheme: str, *words: str | Path) -> Run:
    arguments = [BINARY, subcommand, "--scheme", scheme, "--json", *words]
    process = subprocess.run(arguments, env=ENVIRONMENT, capture_output=True, text=True, check=False)
    if process.returncode not in (0, 1):
        raise AssertionError(f"{arguments} exited with {process.returncode}: {process.stderr}")
    return Run(process.returncode, json.loads(process.stdout))


def conform(scheme: str, *command: str | Path) -> Run:
    return countersign("conform", scheme, "--", *command)


def conform_python(scheme: str, implementation: str, *flags: str) -> Run:
    return countersign("conform", scheme, *flags, "--", sys.executable, HERE / "implementation.py", implementation)


class ConformTest(unittest.TestCase):
    def assert_passes(self, run: Run, operations: tuple[str, ...] = ("verify", "sign")) -> None:
        self.assertEqual(run.failures, [])
        self.assertEqual(run.exit_code, 0)
        self.assertIs(run.report["ok"], True)
        self.assertEqual(run.report["operations"], list(operations))
        self.assertGreater(run.report["cases"], 0)
