"""Each planted fault is caught, and blamed on the operation that has it."""

import unittest
from concurrent.futures import ThreadPoolExecutor

from faults import FAULTS, Fault
from tests.conform import Run, conform_python


class PlantedFaults(unittest.TestCase):
    def test_each_fault_is_caught(self) -> None:
        with ThreadPoolExecutor(max_workers=2) as pool:
            runs = {name: pool.submit(conform_python, fault.scheme.id, name) for name, fault in FAULTS.items()}
            for name, fault in FAULTS.items():
                with self.subTest(name):
                    self.assert_caught(fault, runs[name].result())

    def assert_caught(self, fault: Fault, run: Run) -> None:
        is_failure = fault.right_kinds != {"different"}
        self.assertEqual(run.exit_code, int(is_failure))
        self.assertIs(run.report["ok"], not is_failure)
        findings = run.failures if is_failure else run.report["findings"]
        self.assertEqual({finding["op"] for finding in findings}, {fault.op})
        kinds = {finding["kind"] for finding in findings}
        self.assertTrue(kinds & fault.right_kinds, f"found {sorted(kinds)}, not {sorted(fault.right_kinds)}")
