"""The adapters and tests that users copy pass as they are shipped."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.conform import BINARY, ROOT, ConformTest, conform

EXAMPLES = ROOT / "examples/conform"
SCHEME = "starship-webhook"


class ExampleAdapters(ConformTest):
    def test_python(self) -> None:
        self.assert_passes(conform(SCHEME, sys.executable, EXAMPLES / "adapter.py"))

    def test_node(self) -> None:
        self.assert_passes(conform(SCHEME, "node", EXAMPLES / "adapter.mjs"))

    def test_php(self) -> None:
        self.assert_passes(conform(SCHEME, "php", EXAMPLES / "adapter.php"))

    def test_go(self) -> None:
        with tempfile.TemporaryDirectory() as directory:
            adapter = Path(directory) / "adapter"
            subprocess.run(["go", "build", "-o", adapter, EXAMPLES / "adapter.go"], check=True)
            self.assert_passes(conform(SCHEME, adapter))


class ExampleTests(ConformTest):
    def test_each_passes_and_fails_once_its_app_has_a_fault(self) -> None:
        pytest = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "test_webhook.py"]
        for command, app, right, wrong in [
            (pytest, "app.py", "await request.body()", "(await request.body()).strip()"),
            (["node", "--test"], "webhook.test.mjs", "await buffer(request)", "`${await buffer(request)}`.trim()"),
        ]:
            with self.subTest(app), tempfile.TemporaryDirectory() as directory:
                folder = Path(directory)
                (folder / "countersign").symlink_to(BINARY)
                for name in ["app.py", "test_webhook.py", "webhook.test.mjs"]:
                    (folder / name).write_text((EXAMPLES / name).read_text())
                self.assertEqual(run_in(folder, command).returncode, 0)
                (folder / app).write_text((EXAMPLES / app).read_text().replace(right, wrong))
                failed = run_in(folder, command)
                self.assertEqual(failed.returncode, 1)
                self.assertIn("it trims the body", failed.stdout)


def run_in(folder: Path, command: list[str]) -> subprocess.CompletedProcess[str]:
    env = os.environ | {"WEBHOOK_SECRET": "test-secret", "PATH": f"{folder}:{os.environ['PATH']}"}
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
