"""Each planted fault is caught, and blamed on the operation that has it."""

import unittest
from concurrent.futures import ThreadPoolExecutor

from faults import FAULTS, Fault
from tests.conform import Run, conform_python


def hunt(name: str) -> Run:
    """A short run is the start of the default one, and is enough for most faults."""
    scheme, right_kinds = FAULTS[name].scheme.id, FAULTS[name].right_kinds
    short = conform_python(scheme, name, "--cases=200")
    is_caught = any(finding["kind"] in right_kinds for finding in short.failures)
    return short if is_caught else conform_python(scheme, name)


class PlantedFaults(unittest.TestCase):
    def test_each_fault_is_caught(self) -> None:
        with ThreadPoolExecutor(max_workers=2) as pool:
            runs = {name: pool.submit(hunt, name) for name in FAULTS}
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
