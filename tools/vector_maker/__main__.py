"""Compares the files in vectors/ with what their generators give, or with --write rewrites them."""

import argparse
import sys
from pathlib import Path

import make_vectors

from .families import suites

VECTORS = Path(__file__).resolve().parents[2] / "vectors"

CORE = "It came from a separate implementation of the vendor's rules, which is not in this project."
# Each file that no generator writes, and why.
WITHOUT_GENERATOR = {
    "README.md": "It is prose.",
    "schema/format-1.json": "It states the format, and a test holds every file to it.",
    "real-traffic.json": "Each vector copies the shape of a request that a vendor really sends.",
    "data-contract.json": CORE,
    "shadowfeed.json": CORE,
    "sheen.json": CORE,
    "sheen-v1.json": CORE,
    "sheen-v2.json": CORE,
    "starship.json": CORE,
    "starship-webhook.json": CORE,
}


def faults_in_the_list(generated: list[str]) -> list[str]:
    """Every file must have one generator or one reason."""
    present = {path.relative_to(VECTORS).as_posix() for path in VECTORS.rglob("*") if path.is_file()}
    known = [*generated, *WITHOUT_GENERATOR]
    return [
        *(f"{name} has no generator, and is not in WITHOUT_GENERATOR" for name in present.difference(known)),
        *(f"{name} is in WITHOUT_GENERATOR, but does not exist" for name in WITHOUT_GENERATOR.keys() - present),
        *(f"{name} has two generators, or is also in WITHOUT_GENERATOR" for name in known if known.count(name) > 1),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(prog="vector_maker", description=__doc__)
    parser.add_argument("--write", action="store_true", help="rewrite the files that differ")
    should_write = parser.parse_args().write

    generated = [*make_vectors.files(), *((suite.file_name(), suite.to_json()) for suite in suites())]
    if faults := faults_in_the_list([name for name, _ in generated]):
        sys.exit("\n".join(f"vectors/{fault}" for fault in sorted(set(faults))))

    files = {VECTORS / name: text.encode() for name, text in generated}
    differing = [path for path, content in files.items() if not path.is_file() or path.read_bytes() != content]
    if should_write:
        for path in differing:
            path.write_bytes(files[path])
        print(f"rewrote {len(differing)} of {len(files)} files")
    elif differing:
        names = ", ".join(path.name for path in differing)
        sys.exit(f"out of date in vectors/: {names}\nRun tools/check_vectors --write, and review what changes.")
    else:
        print(f"all {len(files)} generated files are up to date")


if __name__ == "__main__":
    main()
