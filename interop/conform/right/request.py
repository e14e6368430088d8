"""An HTTP request as it was on the wire."""

from dataclasses import dataclass, replace

Header = tuple[str, str]


@dataclass(frozen=True)
class Request:
    method: str
    url: str
    headers: list[Header]
    body: bytes

    @property
    def target(self) -> str:
        """The path and query. A URL parser is not used, because it would normalise them."""
        if self.url.startswith("/"):
            return self.url
        after_scheme = self.url.partition("://")[2]
        path, mark, query = after_scheme.partition("?")
        return "/" + path.partition("/")[2] + mark + query

    @property
    def path(self) -> str:
        return self.target.partition("?")[0]

    @property
    def query(self) -> str:
        return self.target.partition("?")[2]

    def header_values(self, name: str) -> list[str]:
        return [value for sent_name, value in self.headers if sent_name.lower() == name.lower()]

    def with_headers(self, changes: dict[str, str | None]) -> "Request":
        """Replaces each named header, or removes it if its new value is None."""
        changed_names = {name.lower() for name in changes}
        kept = [(name, value) for name, value in self.headers if name.lower() not in changed_names]
        added = [(name, value) for name, value in changes.items() if value is not None]
        return replace(self, headers=kept + added)
