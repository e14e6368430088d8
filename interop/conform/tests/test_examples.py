"""The adapters that users copy pass as they are shipped."""

import subprocess
import sys
import tempfile
from pathlib import Path

from tests.conform import ROOT, ConformTest, conform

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
