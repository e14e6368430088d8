"""Faults in how the query is split, decoded, sorted or encoded."""

from urllib.parse import quote_plus, unquote_to_bytes

from faults.registry import planted
from right.javascript import locale_key
from right.query import Pair, raw_pairs
from right.request import Request
from right.sheen import SheenV2
from right.starship import Starship


@planted("verify", "incompatible")
@planted("sign", "incompatible")
class SortsNamesNumerically(Starship):
    """PHP's `ksort` and the keys of a JavaScript object put 9 before 10."""

    def sort_key(self, pair: Pair) -> tuple[int | bytes, ...]:
        return (0, int(pair[0])) if pair[0].isdigit() else (1, pair[0])


@planted("verify", "unsafe", "incompatible")
@planted("sign", "incompatible")
class SortsByValueToo(Starship):
    def sort_key(self, pair: Pair) -> tuple[int | bytes, ...]:
        return pair


@planted("verify", "incompatible")
@planted("sign", "incompatible")
class SortsWithEqualsSign(Starship):
    """Comparing whole segments puts `a-b=1` before `a=1`. Repeated names keep their order here."""

    def sort_key(self, pair: Pair) -> tuple[int | bytes, ...]:
        return (pair[0] + b"=",)


@planted("verify", "incompatible")
@planted("sign", "incompatible")
class SortsIgnoringCase(Starship):
    def sort_key(self, pair: Pair) -> tuple[int | bytes, ...]:
        return (pair[0].lower(),)


@planted("verify", "incompatible")
@planted("sign", "incompatible")
class LeavesQueryUnsorted(Starship):
    def sort_key(self, pair: Pair) -> tuple[int | bytes, ...]:
        return ()


@planted("verify", "unsafe", "incompatible")
@planted("sign", "incompatible")
class DropsEmptyValues(Starship):
    """Python's `parse_qsl` does this by default."""

    def segments(self, query: str) -> list[str]:
        return [segment for segment in super().segments(query) if segment.partition("=")[2]]


@planted("verify", "unsafe", "incompatible")
@planted("sign", "incompatible")
class KeepsLastOfRepeatedName(Starship):
    def segments(self, query: str) -> list[str]:
        return list({segment.partition("=")[0]: segment for segment in super().segments(query)}.values())


@planted("verify", "unsafe", "incompatible")
class SplitsQueryAtSemicolon(Starship):
    """Older releases of Python and Go do this."""

    def segments(self, query: str) -> list[str]:
        return super().segments(query.replace(";", "&"))


@planted("verify", "unsafe", "incompatible")
@planted("sign", "incompatible")
class CutsValueAtSecondEqualsSign(Starship):
    def segments(self, query: str) -> list[str]:
        return ["=".join(segment.split("=")[:2]) for segment in super().segments(query)]


@planted("verify", "unsafe")
@planted("sign", "incompatible")
class DecodesQueryTwice(Starship):
    def pairs(self, query: str) -> list[Pair]:
        return [(unquote_to_bytes(name), unquote_to_bytes(value)) for name, value in super().pairs(query)]


@planted("verify", "unsafe", "incompatible")
@planted("sign", "incompatible")
class KeepsPlusWhenDecoding(SheenV2):
    """`decodeURIComponent` does not turn `+` into a space."""

    def pairs(self, query: str) -> list[Pair]:
        return [(unquote_to_bytes(name), unquote_to_bytes(value)) for name, value in raw_pairs(query)]


@planted("verify", "incompatible")
@planted("sign", "incompatible")
class EncodesSpaceAsEscape(SheenV2):
    def encode(self, text: bytes) -> bytes:
        return super().encode(text).replace(b"+", b"%20")


@planted("verify", "incompatible")
@planted("sign", "incompatible")
class EncodesAsPythonDoes(SheenV2):
    """`urlencode` differs from `URLSearchParams` only in `*` and `~`."""

    def encode(self, text: bytes) -> bytes:
        return quote_plus(text).encode()


@planted("verify", "incompatible")
@planted("sign", "incompatible")
class SortsBytewise(SheenV2):
    def sort(self, pairs: list[Pair]) -> list[Pair]:
        return sorted(pairs, key=lambda pair: pair[0])


@planted("verify", "incompatible")
class SortsPunctuationBytewise(SheenV2):
    """Gets letters and their case right, but puts `_` after digits and `-`."""

    def sort(self, pairs: list[Pair]) -> list[Pair]:
        return sorted(pairs, key=lambda pair: (pair[0].lower(), pair[0].swapcase()))


@planted("verify", "incompatible")
class SortsUpperCaseFirstOnTie(SheenV2):
    def sort(self, pairs: list[Pair]) -> list[Pair]:
        return sorted(pairs, key=lambda pair: locale_key(pair[0].swapcase().decode()))


@planted("verify", "unsafe", "incompatible")
@planted("sign", "incompatible")
class SortsUnstably(SheenV2):
    def sort(self, pairs: list[Pair]) -> list[Pair]:
        return super().sort(pairs[::-1])


@planted("verify", "unsafe", "incompatible")
@planted("sign", "incompatible")
class RenamesParametersAsPhpDoes(SheenV2):
    """`parse_str` turns a dot or space in a name into an underscore."""

    def pairs(self, query: str) -> list[Pair]:
        return [(name.replace(b".", b"_").replace(b" ", b"_"), value) for name, value in super().pairs(query)]


@planted("verify", "unsafe", "incompatible")
@planted("sign", "incompatible")
class IgnoresQuery(SheenV2):
    def targets(self, request: Request) -> list[bytes]:
        return [self.path(request)]
