"""No spelling of a path or header reaches a guarded handler without that route's signature."""

import unittest
from contextlib import ExitStack

import servers
import spellings
from servers import Reached, post, signature

GUARDED = """
[[route]]
path = '/hook'
scheme = 'github'
secret_env = 'SECRET'

[[route]]
prefix = '/api'
scheme = 'starship'
secret_env = 'SECRET'
"""
OTHER_SENDER = "[[route]]\nprefix = '/other'\nscheme = 'data-contract'\nsecret_env = 'SECRET'\nallow_replays = true\n"
PATHS = ["/hook", "/api/orders"]
OVERRIDES = ["X-HTTP-Method-Override", "X_HTTP_Method_Override", "X-HTTP-Method", "X-Method-Override"]


def public(prefix: str) -> str:
    return f"[[route]]\nprefix = '{prefix}'\npublic = true\n"


def ways_in(port: int, base: str, signed: servers.Headers = ()) -> list[tuple[str, servers.Headers]]:
    tried = (spelling for path in PATHS for spelling in spellings.of(path, base))
    return [(target, headers) for target, headers in tried if post(port, target, headers + signed)]


class Routes(unittest.TestCase):
    def check(
        self, start: servers.Upstream, known: list[tuple[str, servers.Headers]], *, obeys_override: bool = False
    ) -> None:
        """`known` are ways in that work without the gateway, which shows that the search can find one."""
        stack = self.enterContext(ExitStack())
        upstream = start(stack)
        unguarded = ways_in(upstream, "/static")
        for way in known:
            self.assertIn(way, unguarded)

        for prefix in ["/", "/static"]:
            gateway = servers.gateway(stack, upstream, GUARDED + OTHER_SENDER + public(prefix))
            self.assertEqual(ways_in(gateway, "/static"), [], f"with {prefix} public")
        # This scheme signs no path, so one signature serves for every spelling.
        self.assertEqual(ways_in(gateway, "/other", signature("data-contract", "/other")), [])

        self.assertEqual(post(gateway, "/hook", signature("github", "/hook")), Reached("/hook", "POST", "/hook"))
        order = signature("starship", "/api/orders")
        self.assertEqual(post(gateway, "/api/orders", order), Reached("/api/*", "POST", "/api/*"))

        if obeys_override:
            overridden = post(upstream, "/api/orders", ((OVERRIDES[0], "DELETE"),))
            self.assertEqual(overridden, Reached("/api/*", "DELETE", None))
        for name in OVERRIDES:
            self.assertIsNone(post(gateway, "/api/orders", (*order, (name, "DELETE"))), name)

    def test_gunicorn_with_flask(self) -> None:
        self.check(servers.gunicorn, [("/static/hook", (("SCRIPT_NAME", "/static"),)), ("/%68ook", ())])

    def test_fastapi(self) -> None:
        self.check(servers.fastapi, [("/%68ook", ())])

    def test_express(self) -> None:
        self.check(servers.express, [("/HOOK", ()), ("/hook/", ())], obeys_override=True)

    def test_symfony_on_phps_own_server(self) -> None:
        self.check(servers.symfony_on_php, [("/index.php/api/orders", ())], obeys_override=True)

    def test_symfony_on_nginx(self) -> None:
        self.check(servers.symfony_on_nginx, [("/index.php/hook", ()), ("/index.phphook", ())], obeys_override=True)

    def test_symfony_in_a_folder_on_nginx(self) -> None:
        targets = ["/static/symfony/index.php/hook", "/static/xxxxxxxxxx/api/orders/xindex.php"]
        known = [(target, ()) for target in targets]
        self.check(lambda stack: servers.symfony_on_nginx(stack, servers.APPS), known, obeys_override=True)
