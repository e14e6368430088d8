"""A right implementation passes, whether or not it shares countersign's own choices."""

from right import SCHEMES
from tests.conform import ConformTest, conform_python


class RightImplementations(ConformTest):
    def test_the_rules_as_written_pass(self) -> None:
        for scheme in SCHEMES:
            with self.subTest(scheme):
                self.assert_passes(conform_python(scheme, "right"))

    def test_the_vendors_own_behaviour_passes(self) -> None:
        for scheme in SCHEMES:
            with self.subTest(scheme):
                self.assert_passes(conform_python(scheme, "vendor-faithful"))
