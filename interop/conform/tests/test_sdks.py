"""Vendors' official SDKs pass."""

import sys

from tests.conform import HERE, ConformTest, conform, countersign


class OfficialSdks(ConformTest):
    def test_stripe(self) -> None:
        self.assert_passes(conform("stripe", "node", HERE / "sdks/stripe.mjs"))

    def test_svix(self) -> None:
        self.assert_passes(conform("svix", "node", HERE / "sdks/svix.mjs"))

    def test_twilio(self) -> None:
        self.assert_passes(conform("twilio", "node", HERE / "sdks/twilio.mjs"))

    def test_those_that_only_verify(self) -> None:
        for scheme in ["clerk", "paddle", "shopify"]:
            with self.subTest(scheme):
                self.assert_passes(conform(scheme, "node", HERE / f"sdks/{scheme}.mjs"), ("verify",))

    def test_http_message_signatures_with_one_algorithm_and_its_allowance(self) -> None:
        adapter = ["--", sys.executable, str(HERE / "sdks/message_signatures.py")]
        for flags, algorithm in [([], "hmac-sha256"), (["--algorithm=ed25519"], "ed25519")]:
            with self.subTest(algorithm):
                run = countersign("conform", "rfc9421", "--allowance=5", *flags, *adapter, algorithm)
                self.assert_passes(run, ("verify",))
        unstated = countersign("conform", "rfc9421", "--cases=0", *adapter, "hmac-sha256")
        self.assertEqual([it["id"] for it in unstated.failures], ["verify/accepts_the_vector_expired"])
