"""Keeping secrets out of pickles, and so out of queues and caches."""

from typing import NoReturn, TypeVar

_Self = TypeVar("_Self")


class Sealed:
    """An object that holds a secret. It never changes, so it serves as its own copy."""

    __slots__ = ()

    def __repr__(self) -> str:
        # A traceback may ask for this while the object is half built.
        scheme = getattr(getattr(self, "_native", None), "scheme", None)
        return f"<{type(self).__name__} scheme={scheme!r}>" if scheme else f"<{type(self).__name__}>"

    def __reduce__(self) -> NoReturn:
        name = type(self).__name__
        raise TypeError(f"a {name} may hold a secret, so it cannot be pickled: build one in each process")

    def __copy__(self: _Self) -> _Self:
        return self

    def __deepcopy__(self: _Self, memo: object) -> _Self:
        return self
