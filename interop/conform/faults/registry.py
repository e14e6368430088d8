"""The list of planted faults, with the findings that would be right for each."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeVar

from right.scheme import Scheme

Operation = Literal["verify", "sign"]
Kind = Literal["unsafe", "incompatible", "crash", "different"]
SchemeClass = TypeVar("SchemeClass", bound=type[Scheme])


@dataclass(frozen=True)
class Fault:
    scheme: type[Scheme]
    op: Operation
    right_kinds: frozenset[Kind]


FAULTS: dict[str, Fault] = {}


def planted(op: Operation, *right_kinds: Kind) -> Callable[[SchemeClass], SchemeClass]:
    """Registers a class as a fault in one operation. `TrimsBody` in a signer is named `sign-trims-body`."""

    def register(scheme: SchemeClass) -> SchemeClass:
        name = op + re.sub("([A-Z])", r"-\1", scheme.__name__).lower()
        if name in FAULTS:
            raise ValueError(f"two faults are named {name}")
        FAULTS[name] = Fault(scheme, op, frozenset(right_kinds))
        return scheme

    return register
