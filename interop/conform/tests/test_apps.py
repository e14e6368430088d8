"""`conform --url`, `probe` and `send`, against apps that do not use this library."""

import json
import tempfile
import urllib.request
from contextlib import ExitStack
from pathlib import Path
from xml.etree import ElementTree

from tests.apps import aim, start_all
from tests.conform import ConformTest, Run

RIGHT = [
    *(f"express/{scheme}/right" for scheme in ["github", "paddle", "shadowfeed", "stripe"]),
    *(f"fastapi/{scheme}/right" for scheme in ["shadowfeed", "slack", "twilio"]),
    *(f"go/{scheme}/right" for scheme in ["data-contract", "shadowfeed", "shopify", "starship"]),
]

# Each planted fault's id in conform's report, and what probe makes of it, if it is among the few that probe tests.
FAULTS = {
    "express/github/base64": ("signature_encoding", "signature_rejected"),
    "express/github/counts-characters": ("throws_on_non_ascii", "not_refused"),
    "express/github/json-again": ("body_reserialized", "accepts_tampered"),
    "express/github/no-length-check": ("throws_on_length", "not_refused"),
    "express/github/optional": ("check_skipped", "accepts_anything"),
    "express/github/starts-with": ("prefix_comparison", "accepts_anything"),
    "express/github/trims": ("body_trimmed", "accepts_tampered"),
    "express/paddle/no-time-check": ("no_time_check", "accepts_stale"),
    "express/shadowfeed/no-replay-check": ("no_replay_check", "accepts_replay"),
    "express/shadowfeed/replays-post": ("no_replay_check", None),
    "express/shadowfeed/signs-query": ("query", None),
    "express/stripe/first-signature": ("refuses_several_signatures", None),
    "express/stripe/json-again": ("body_reserialized", "signature_rejected"),
    "express/stripe/long-window": ("longer_window", None),
    "express/stripe/template": ("body_expanded", None),
    "express/stripe/window-in-milliseconds": ("no_time_check", "accepts_stale"),
    "fastapi/shadowfeed/decodes-path": ("path_decoded", None),
    "fastapi/shadowfeed/raises-in-middleware": ("throws_on_mismatch", "not_refused"),
    "fastapi/shadowfeed/skips-get-body": ("body_left_out", "accepts_tampered"),
    "fastapi/slack/compares-text": ("throws_on_non_ascii", "not_refused"),
    "fastapi/slack/latin-1": ("body_as_latin1", None),
    "fastapi/slack/parses-any-time": ("throws_on_time", None),
    "fastapi/twilio/drops-blanks": ("form_blanks_dropped", "signature_rejected"),
    "go/data-contract/any-future": ("no_future_check", None),
    "go/shopify/first-chunk": ("body_cut", None),
    "go/shopify/half": ("partial_comparison", "accepts_anything"),
    "go/shopify/only-logs": ("no_check", "accepts_anything"),
    "go/starship/as-sent": ("one_spelling", None),
    "go/starship/ksort": ("query_sorted_as_numbers", None),
    "go/starship/no-empty-hash": ("empty_body_hash", "signature_rejected"),
}

SAMPLES = {
    "github": ["ping", "push"],
    "shopify": ["orders/create", "app/uninstalled"],
    "slack": ["app_mention", "command"],
    "standard-webhooks": ["user.created"],
    "stripe": ["payment_intent.succeeded", "checkout.session.completed"],
    "twilio": ["message", "call"],
}


def ids(run: Run) -> set[str]:
    return {finding["id"].removeprefix("verify/") for finding in run.failures}


def first_fault(run: Run) -> dict[str, str]:
    return next(check for check in run.report["checks"] if not check["ok"])


class Apps(ConformTest):
    @classmethod
    def setUpClass(cls) -> None:
        cls.origins = start_all(cls.enterClassContext(ExitStack()))

    def aim(self, subcommand: str, route: str, *flags: str | Path) -> Run:
        return aim(self.origins, subcommand, route, *flags)

    def test_right_apps_pass(self) -> None:
        for route in RIGHT:
            with self.subTest(route):
                self.assert_passes(self.aim("conform", route), ("verify",))
                self.assertEqual(self.aim("probe", route).exit_code, 0)
                self.assertEqual(self.aim("send", route).exit_code, 0)

    def test_each_planted_fault_is_named_and_nothing_else(self) -> None:
        for route, (fault, of_probe) in FAULTS.items():
            with self.subTest(route):
                run = self.aim("conform", route)
                self.assertEqual((run.exit_code, ids(run)), (1, {fault}))
                if of_probe:
                    self.assertEqual(first_fault(self.aim("probe", route))["fault"], of_probe)

    def test_one_fault_does_not_hide_the_next(self) -> None:
        run = self.aim("conform", "express/github/three-faults")
        self.assertEqual(ids(run), {"body_reserialized", "check_skipped", "prefix_comparison"})
        self.assertEqual(ids(self.aim("conform", "express/github/unset-secret")), {"empty_key", "refuses_genuine"})
        # ShadowFeed's own sample for FastAPI has both of these.
        route = "fastapi/shadowfeed/two-faults"
        self.assertEqual(ids(self.aim("conform", route)), {"body_left_out", "throws_on_mismatch"})
        faults = {check["fault"] for check in self.aim("probe", route).report["checks"]}
        self.assertEqual(faults, {None, "accepts_tampered", "not_refused"})

    def test_probe_blames_only_what_can_be_at_fault_and_shows_the_answer(self) -> None:
        for route, ending in [
            ("express/github/another-secret", "check the secret; the answer was 400 bad signature"),
            ("express/stripe/json-again", "it hashes the JSON written again; the answer was 400 bad signature"),
            ("express/stripe/strict", "give one that it takes with -d and -H; the answer was 400 unknown event"),
        ]:
            with self.subTest(route):
                self.assertRegex(first_fault(self.aim("probe", route))["message"], f"{ending}$")

    def test_an_event_that_the_handler_dislikes_is_no_refused_signature(self) -> None:
        with self.assertRaisesRegex(AssertionError, "exited with 2: .*400 unknown event.*give a sample"):
            self.aim("conform", "express/stripe/strict")
        run = self.aim("conform", "express/stripe/strict", "-d", '{"id":"evt_1","type":"invoice.paid"}')
        self.assert_passes(run, ("verify",))
        self.assertEqual(run.report["cases"], 250)

    def test_a_stated_window_passes_and_is_held_to(self) -> None:
        self.assert_passes(self.aim("conform", "express/stripe/long-window", "--window=600"), ("verify",))
        self.assertEqual(ids(self.aim("conform", "express/stripe/right", "--window=600")), {"shorter_window"})

    def test_junit_fails_each_fault_that_is_not_accepted(self) -> None:
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (folder / "accepted").write_text("verify/check_skipped # on purpose\nverify/body_reserialized\n")
        flags = [f"--accept={folder / 'accepted'}", f"--junit={folder / 'junit.xml'}"]
        self.assertEqual(self.aim("conform", "express/github/three-faults", *flags).exit_code, 1)
        tests = list(ElementTree.parse(folder / "junit.xml").iter("testcase"))
        failed = [test.get("name") for test in tests if test.find("failure") is not None]
        self.assertEqual(failed, ["verify/prefix_comparison"])
        self.assertEqual(self.aim("conform", "express/github/json-again", *flags).exit_code, 0)

    def test_official_sdks_handle_what_send_sends_and_pass_conform(self) -> None:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

        def handled() -> list[str]:
            with direct.open(f"{self.origins['official']}/handled") as response:
                return json.load(response)

        for scheme, events in SAMPLES.items():
            with self.subTest(scheme):
                self.assert_passes(self.aim("conform", f"official/{scheme}"), ("verify",))
                handled()
                for event in events:
                    self.assertEqual(self.aim("send", f"official/{scheme}", "--event", event).exit_code, 0)
                self.assertEqual(handled(), events)
        challenge = self.aim("send", "official/slack", "--event=url_verification").report["body"]
        self.assertRegex(json.loads(challenge)["challenge"], "^[0-9a-f]{32}$")
