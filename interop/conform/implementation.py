"""A command for `countersign conform` to test: a right implementation, or one with a planted fault."""

import argparse

import right
import vendor_faithful
from faults import FAULTS
from protocol import Implementation, serve


def choose(name: str) -> Implementation:
    if name == "right":
        return Implementation(right.SCHEMES, right.SCHEMES)
    if name == "vendor-faithful":
        return Implementation(vendor_faithful.SCHEMES, vendor_faithful.SCHEMES, gives_error_codes=False)
    # The other operation stays right, so a failure that is reported on it is a false one.
    fault = FAULTS[name]
    faulty = {**right.SCHEMES, fault.scheme.id: fault.scheme}
    return Implementation(faulty, right.SCHEMES) if fault.op == "verify" else Implementation(right.SCHEMES, faulty)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=["right", "vendor-faithful", *FAULTS], metavar="NAME", help="%(choices)s")
    serve(choose(parser.parse_args().name))
