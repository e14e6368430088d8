"""Vendors' official SDKs pass."""

from tests.conform import HERE, ConformTest, conform


class OfficialSdks(ConformTest):
    def test_stripe(self) -> None:
        self.assert_passes(conform("stripe", "node", HERE / "sdks/stripe.mjs"))

    def test_svix(self) -> None:
        self.assert_passes(conform("svix", "node", HERE / "sdks/svix.mjs"))

    def test_twilio(self) -> None:
        self.assert_passes(conform("twilio", "node", HERE / "sdks/twilio.mjs"))
