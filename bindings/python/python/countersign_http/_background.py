"""The threads behind a guard. A fork keeps none of them, so each process starts its own."""

import logging
import math
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Generic, Protocol, TypeVar

_Made = TypeVar("_Made")

logger = logging.getLogger("countersign")


class PerProcess(Generic[_Made]):
    """A value that is made on its first use in each process. Not every server calls Python's fork hooks."""

    def __init__(self, make: Callable[[], _Made]) -> None:
        self._make = make
        self._made: dict[int, _Made] = {}

    def get(self) -> _Made:
        process = os.getpid()
        if process not in self._made:
            self._made.setdefault(process, self._make())
            for parent in set(self._made) - {process}:
                self._made.pop(parent, None)
        return self._made[process]


def workers(most: int) -> PerProcess[ThreadPoolExecutor]:
    """Threads that start as they are needed. They are not asyncio's own, which a stalled store would use up."""
    return PerProcess(lambda: ThreadPoolExecutor(most, "countersign"))


class Timed(Protocol):
    def pause(self) -> float | None: ...
    def resume(self) -> None: ...


class Timers:
    """One thread that resumes each exchange when its pause is over.

    So a lease is renewed while a handler holds its own thread, and work can outlast a request's event loop.
    """

    def __init__(self) -> None:
        self.exchanges: dict[int, Timed] = {}
        self._changed = threading.Condition(threading.Lock())
        self._due = math.inf
        self._has_thread = False

    def wake_within(self, pause: float) -> None:
        due = time.monotonic() + pause
        # The thread looks at every exchange when it wakes, so an earlier wake will do.
        if due >= self._due:
            return
        with self._changed:
            if not self._has_thread:
                threading.Thread(target=self._run, name="countersign-timers", daemon=True).start()
                self._has_thread = True
            if due < self._due:
                self._due = due
                self._changed.notify()

    def _run(self) -> None:
        while True:
            with self._changed:
                while (left := self._due - time.monotonic()) > 0:
                    self._changed.wait(min(left, threading.TIMEOUT_MAX))
                self._due = math.inf
            self._resume_those_due()

    def _resume_those_due(self) -> None:
        for exchange in self.exchanges.copy().values():
            if pause := exchange.pause():
                self.wake_within(pause)
            elif pause is not None:
                try:
                    exchange.resume()
                except Exception:
                    logger.exception("a timer failed")
