"""Who may call a route."""

from __future__ import annotations

import os
import warnings
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from . import _native
from ._native import Credential, Definition, Tenant
from ._sealed import Sealed
from ._settings import GuardSettings, Secrets

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .stores import Store

_Found = TypeVar("_Found")
_Answer: TypeAlias = _Found | Awaitable[_Found | None] | None

IMPORTING_PROCESS = os.getpid()


class Guard(Sealed):
    """Who may call a route, and what everyone else is told. Give it to your framework's `protect`.

    A wrong setting or secret is a `ValueError`. A look-up may be `async` if the framework is.

    Args:
        scheme: A scheme's id, such as "stripe", or a `Definition`.
        secret: The secret or public key. With a list, any one may match.
        store: Where to remember requests, so that copies are refused. Without one, only a scheme with a nonce or
            a signed id is checked, and in memory, which is one process's alone.
        key_lookup: Gets the key id that a request names, or None. Returns its secret, a list of them, a
            `Credential`, or None if there is no such key.
        tenant_lookup: Gets your framework's request, and returns a `Tenant` or None.
        key_source: Gets a key id, and returns the public key from the vendor's API, or None. Answers are cached.
        retired_secrets: Secrets that no longer verify, but whose replay entries may be live.
        verify_token: The token for Meta's or eBay's handshake.
        **settings: Such as `explain`, `optional`, `handshakes`, `once_per_event`, `max_body` or `fetch_keys`.
    """

    __slots__ = ("_is_in_memory", "_key_lookup", "_key_source", "_native", "_store", "_tenant_lookup")

    def __init__(
        self,
        scheme: str | Definition,
        secret: Secrets | None = None,
        *,
        store: Store | None = None,
        key_lookup: Callable[[Any], _Answer[Secrets | Credential]] | None = None,
        tenant_lookup: Callable[[Any], _Answer[Tenant]] | None = None,
        key_source: Callable[[str], _Answer[str | bytes]] | None = None,
        retired_secrets: Secrets | None = None,
        verify_token: str | bytes | None = None,
        **settings: Unpack[GuardSettings],
    ) -> None:
        try:
            if store is not None and not isinstance(getattr(store, "_native", None), _native.Store):
                raise ValueError(f"store must be one from countersign_http.stores, not {type(store).__name__}")
            look_ups = (key_lookup is not None, tenant_lookup is not None, key_source is not None)
            if sum(look_ups) != callable(key_lookup) + callable(tenant_lookup) + callable(key_source):
                raise ValueError("key_lookup, tenant_lookup and key_source must be functions")
            self._store, self._key_source = store, key_source
            self._key_lookup, self._tenant_lookup = key_lookup, tenant_lookup
            self._native = _native.Guard(
                scheme, secret, settings, store._native if store else None, retired_secrets, verify_token, look_ups
            )
        finally:
            # A traceback may show a frame's variables.
            del scheme, secret, store, key_lookup, tenant_lookup, key_source, retired_secrets, verify_token, settings
        self._is_in_memory = self._native.refuses_replays and not (self._store and self._store._is_shared)
        for warning in self._native.warnings:
            warnings.warn(warning, stacklevel=2)

    def expect_key(self, path: str) -> KeyDelivery:
        """Answers the next handshake at `path` in which Asana or Notion delivers its secret.

        It needs `handshakes=True`, and the handshake must reach this process. Use it in a `with`, around your
        registration of the webhook. Nothing proves who sent the secret, so prefer a path that nobody can guess.
        """
        return KeyDelivery(self._native.expect_key(path))


class KeyDelivery(Sealed):
    """The wait for a secret, which `Guard.expect_key` starts. It ends with its `with` block."""

    __slots__ = ("_key", "_native")

    def __init__(self, native: _native.KeyDelivery) -> None:
        self._native = native
        self._key: str | None = None

    @property
    def key(self) -> str | None:
        """The secret, or None if it has not come."""
        self._key = self._key or self._native.take()
        return self._key

    def __enter__(self) -> KeyDelivery:
        return self

    def __exit__(self, *_: object) -> None:
        self._key = self.key
        self._native.close()
