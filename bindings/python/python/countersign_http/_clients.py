"""What the `auth` classes share."""

from collections.abc import Mapping

from ._sealed import Sealed
from ._signatures import Signer

_DEFAULT_PORTS = {"http": 80, "https": 443}


class Signing(Sealed):
    def __init__(self, signer: Signer, *, headers: Mapping[str, str] | None = None) -> None:
        self._signer, self._headers = signer, dict(headers or {})
        del signer, headers  # A traceback may show a frame's variables.
        if not isinstance(self._signer, Signer):
            raise TypeError(f"Auth takes a Signer, not {type(self._signer).__name__}")


def origin(scheme: str, host: str, port: int | None) -> str:
    """The origin as `Host` will state it."""
    host = f"[{host}]" if ":" in host and not host.startswith("[") else host
    return f"{scheme}://{host}" if port in (None, _DEFAULT_PORTS.get(scheme)) else f"{scheme}://{host}:{port}"
