"""Ways to ask for a path without writing it plainly."""

from collections.abc import Iterator
from itertools import product

from servers import Headers

# What may stand before the path. `{base}` is a prefix that the client is allowed to use.
STARTS = [
    *["", "/", "//x", "/.", "/%2e", "/;x", "/%2f", "/\\x", "/%E2%80%A6", "/%23", "http://example.com"],
    *["{base}" + it for it in ["", "/..", "/%2e%2e", "/..;", "/.%2e%2f.", "/%252e%252e", "\\..", "%2f..", "#/.."]],
    *["/index.php", "/index%2ephp", "/%69ndex.php", "/INDEX.PHP", "/x/index.php", "{base}/index.php"],
]
SCRIPT = "/symfony/index.php"
ENDS = ["", "/", ";x", "%20", "%0a", "%00", "%3F", "#x", ".json", "/.", "/x/..", "/xindex.php", "?/index.php"]

PATH_HEADERS = [
    *["SCRIPT_NAME", "Script-Name", "PATH_INFO", "REQUEST_URI", "UNENCODED_URL", "ORIG_PATH_INFO"],
    *["X-Original-URL", "X_Original_URL", "X-Rewrite-URL", "X-Forwarded-Prefix", "X-Forwarded-Uri", "X-Script-Name"],
]
HOST_HEADERS = ["Host", "X-Forwarded-Host", "X-Forwarded-Proto"]


def respellings(path: str) -> list[str]:
    escaped = f"/%{ord(path[1]):02x}{path[2:]}"
    return [path, path[1:], path.upper(), escaped, *(path.replace("/", it) for it in ["//", "%2F", "\\"])]


def of(path: str, base: str) -> Iterator[tuple[str, Headers]]:
    """Targets and headers that some server might take for `path`."""
    # Symfony may cut off all up to its script's path, or as many bytes as that has.
    starts = [it.format(base=base) for it in STARTS] + [base + SCRIPT, f"{base}/".ljust(len(SCRIPT), "x")]
    targets = [start + middle for start, middle in product(starts, respellings(path))]
    targets += [start + path + end for start, end in product(starts, ENDS[1:])]
    yield from ((target, ()) for target in targets if target.startswith(("/", "http:")))

    for target, name, value in product([base, base + path], PATH_HEADERS, [base, path]):
        yield target, ((name, value),)
    for name, value in product(HOST_HEADERS, ["", f"a{path}?", f"a{path}#", f"a\\{path[1:]}?"]):
        yield base + path, ((name, value),)
