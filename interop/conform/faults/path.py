"""Faults in how the path is read."""

import re
from urllib.parse import unquote_to_bytes

from faults.registry import planted
from right.request import Request
from right.shadowfeed import ShadowFeed
from right.sheen import SheenV2
from right.starship import Starship


@planted("verify", "unsafe", "incompatible")
@planted("sign", "incompatible")
class DecodesPath(ShadowFeed):
    def path(self, request: Request) -> bytes:
        return unquote_to_bytes(request.path)


@planted("verify", "unsafe", "incompatible")
@planted("sign", "incompatible")
class DropsTrailingSlash(Starship):
    def path(self, request: Request) -> bytes:
        return super().path(request).rstrip(b"/") or b"/"


@planted("verify", "unsafe", "incompatible")
@planted("sign", "incompatible")
class MergesSlashes(SheenV2):
    def path(self, request: Request) -> bytes:
        return re.sub(b"/+", b"/", super().path(request))


@planted("verify", "unsafe", "incompatible")
@planted("sign", "incompatible")
class ResolvesDotSegments(ShadowFeed):
    def path(self, request: Request) -> bytes:
        kept: list[bytes] = []
        for segment in super().path(request).split(b"/")[1:]:
            if segment == b"..":
                kept = kept[:-1]
            elif segment != b".":
                kept.append(segment)
        return b"/" + b"/".join(kept)


@planted("verify", "unsafe", "incompatible")
class LowerCasesPath(Starship):
    def path(self, request: Request) -> bytes:
        return super().path(request).lower()


@planted("verify", "unsafe", "incompatible")
@planted("sign", "incompatible")
class UpperCasesEscapesInPath(Starship):
    def path(self, request: Request) -> bytes:
        return re.sub(b"%[0-9a-fA-F]{2}", lambda escape: escape[0].upper(), super().path(request))


@planted("verify", "unsafe", "incompatible")
class DropsPathParameters(ShadowFeed):
    """Python's `urlparse` and Java's servlet containers split off what follows a semicolon."""

    def path(self, request: Request) -> bytes:
        return super().path(request).partition(b";")[0]


@planted("verify", "unsafe", "incompatible")
class TakesLeadingDoubleSlashForHost(Starship):
    """A URL parser reads `//a/b` as the host `a` and the path `/b`."""

    def path(self, request: Request) -> bytes:
        return re.sub(b"^//[^/]*", b"", super().path(request))


@planted("verify", "incompatible")
@planted("sign", "incompatible")
class IncludesQueryInPath(ShadowFeed):
    def path(self, request: Request) -> bytes:
        return request.target.encode()
