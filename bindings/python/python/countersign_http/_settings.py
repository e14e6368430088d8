"""The types of the constructors' arguments. The library itself checks each name and value."""

from collections.abc import Sequence
from datetime import timedelta
from typing import TypeAlias, TypedDict

Secrets: TypeAlias = str | bytes | Sequence[str | bytes]
Seconds: TypeAlias = float | timedelta


class SchemeSettings(TypedDict, total=False):
    origin: str | None
    mount_prefix: str | None
    region: str | None
    service: str | None
    require: Sequence[str]
    label: str | None
    tag: str | None
    only_key_id: str | None
    algorithm: str | None
    accept_either: bool
    recipient: str | None
    environment: str | None
    app_id: str | int | None
    service_account: str | None


class SignerSettings(SchemeSettings, total=False):
    key_id: str | None


class VerifierSettings(SchemeSettings, total=False):
    window: Seconds | None
    allow_unsigned_body: bool


class GuardSettings(VerifierSettings, total=False):
    optional: bool
    allow_method_override: bool
    explain: bool
    handshakes: bool
    refuse_replays: bool
    retention: Seconds | None
    refuse_repeated_request_ids: bool
    acknowledge_duplicates: bool
    once_per_event: bool | str
    namespace: str | None
    allow_replays: bool
    trust_forwarded: bool | Sequence[str]
    allow_origin: Sequence[str]
    max_body: int
    body_budget: int
    body_timeout: Seconds
    backend_timeout: Seconds
    fetch_keys: bool | str
    jwks_url: str | None
