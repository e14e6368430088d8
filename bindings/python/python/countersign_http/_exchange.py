"""One request's way through a guard: the library asks, and this does the I/O.

The body and the look-ups are the request's own work, and are done in its thread or task. All else runs in the
background, since it may outlast the request.
"""

import asyncio
import contextlib
import inspect
import itertools
import logging
import os
import queue
import sys
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from . import _native
from ._background import PerProcess, Timers, logger, workers
from ._guard import IMPORTING_PROCESS, Guard
from ._native import Ask, Head, Verified

# Some bytes and whether they end the body, or None for a body that other code has read.
Piece: TypeAlias = tuple[bytes, bool] | None

_FAILED = 500
_LEVELS = {"ERROR": logging.ERROR, "WARN": logging.WARNING, "INFO": logging.INFO}
_OWN_WORK = ("Chunk", "Keys", "Tenant")
_TIMERS = PerProcess(Timers)
# The library limits how many fetches and searches run at once.
_WORKERS = workers(256)
_USES_OF_MEMORY = PerProcess(itertools.count)


class Admission(NamedTuple):
    """The handler may run. `body` is None if none of it was read."""

    verified: Verified | None
    body: bytes | None


class Reply(NamedTuple):
    """What to send in the handler's place."""

    status: int
    headers: list[tuple[str, str]]
    body: bytes


def check_guard(guard: object, *, is_async: bool) -> None:
    """Refuses what would otherwise fail only when a request comes."""
    if not isinstance(guard, Guard):
        raise TypeError(f"protect takes a Guard, as in @protect(Guard(...)), not {type(guard).__name__}")
    functions = [guard._key_lookup, guard._tenant_lookup, guard._key_source, guard._store and guard._store._run]
    if not is_async and any(map(inspect.iscoroutinefunction, functions)):
        raise ValueError("this handler is not async, so its guard's store and look-ups must not be")


class _Exchange:
    """Any thread may take a step. What a step finds only ever moves on, so their order does not matter."""

    _loop: asyncio.AbstractEventLoop | None = None
    _outcome: Admission | Reply | None = None
    _is_over = False
    _bytes_read = 0

    def __init__(self, guard: Guard, head: Head, request: object) -> None:
        """`request` is what a tenant look-up gets."""
        if guard._is_in_memory and next(_USES_OF_MEMORY.get()) == 0 and _is_a_worker():
            logger.warning(
                "replays are remembered in memory, which this worker process shares with no other. With several "
                "workers, a copy of a request gets in once for each: give the Guard a store, such as Sqlite"
            )
        self._guard, self._request = guard, request
        self._native = _native.Exchange(guard._native, head)
        self._own_asks: list[Ask] = []
        self._cancellers: dict[Ask, list[Callable[[], object]]] = {}
        self._timers = _TIMERS.get()
        self._timers.exchanges[self._native.number] = self

    def pause(self) -> float | None:
        return self._native.pause()

    def resume(self) -> None:
        """Takes a step from outside the request, and tells the request."""
        self._step()
        self._notify()

    def _notify(self) -> None:
        raise NotImplementedError

    def _step(self) -> None:
        asks, outcome, is_over, pause, woken, log = self._native.step(self._bytes_read >= _native.LARGE_BODY)
        for level, text in log:
            logger.log(_LEVELS[level], "%s", text)
        if outcome is not None:
            self._outcome = Admission(*outcome) if len(outcome) == 2 else _reply(*outcome)
        if is_over:
            self._is_over = True
        if self._cancellers:
            self._cancel_unwanted()
        for ask in asks:
            if ask.kind in _OWN_WORK:
                self._own_asks.append(ask)
            elif ask.is_wanted():
                self._start(ask)
        if pause is not None:
            self._timers.wake_within(pause)
        elif is_over:
            self._timers.exchanges.pop(self._native.number, None)
        for number in woken:
            if other := self._timers.exchanges.get(number):
                other.resume()

    def _end(self, status: int) -> None:
        if not self._is_over:
            self._native.end(status)
            self._step()

    def _look_up(self, ask: Ask) -> tuple[Any, Any]:
        """The user's function, and its argument."""
        if ask.kind == "Tenant":
            return self._guard._tenant_lookup, self._request
        return self._guard._key_lookup, ask.arguments()[0]

    def _count(self, piece: Piece) -> Piece:
        self._bytes_read += len(piece[0]) if piece else 0
        return piece

    def _start(self, ask: Ask) -> None:
        cancellers: list[Callable[[], object]] = []
        future: Future[Any]
        try:
            future = self._submit(ask, cancellers)
        except Exception as error:  # The event loop or the interpreter is shutting down.
            future = Future()
            future.set_exception(error)
        self._cancellers[ask] = [future.cancel, *cancellers]
        future.add_done_callback(partial(self._settle, ask))

    def _submit(self, ask: Ask, cancellers: list[Callable[[], object]]) -> "Future[Any]":
        store, threads, arguments = self._guard._store, _WORKERS, ask.arguments()
        work: Any
        if ask.kind == "Compute":
            work = ask.compute
        elif ask.kind == "Key":
            work = self._guard._key_source
        elif store is not None and ask.kind in ("Redis", "Sql"):
            work, threads = store._run, store._workers
        else:
            # Few guards fetch, and TLS takes a while to import.
            from ._fetch import Fetch, resolve

            work = resolve
            if ask.kind == "Fetch":
                fetch = Fetch(*arguments)
                work, arguments = fetch.run, ()
                cancellers.append(fetch.abort)
        if not inspect.iscoroutinefunction(work):
            return threads.get().submit(work, *arguments)
        if self._loop is None or self._loop.is_closed():
            raise RuntimeError("the request's event loop has closed")
        return asyncio.run_coroutine_threadsafe(work(*arguments), self._loop)

    def _settle(self, ask: Ask, future: "Future[Any]") -> None:
        self._cancellers.pop(ask, None)
        if future.cancelled():
            ask.fail("it was cancelled")
        elif error := future.exception():
            ask.fail(_describe(error))
        else:
            ask.answer(future.result())
        self.resume()

    def _cancel_unwanted(self) -> None:
        for ask in self._cancellers.copy():
            if not ask.is_wanted():
                for cancel in self._cancellers.pop(ask, ()):
                    cancel()


class SyncExchange(_Exchange):
    """Use it in a `with`. Leaving that before `end` counts as the handler's failure."""

    def __init__(self, guard: Guard, head: Head, request: object) -> None:
        self._changes: queue.SimpleQueue[None] = queue.SimpleQueue()
        super().__init__(guard, head, request)

    def __enter__(self) -> "SyncExchange":
        return self

    def __exit__(self, *_: object) -> None:
        self.end(_FAILED)

    def decide(self, read: Callable[[], Piece]) -> Admission | Reply:
        self._step()
        while self._outcome is None:
            if self._own_asks:
                self._answer(self._own_asks.pop(0), read)
                self._step()
            else:
                self._changes.get()
        return self._outcome

    def end(self, status: int) -> None:
        """Tells the store the handler's status, before the response leaves. Only the first call counts."""
        self._end(status)
        while not self._is_over:
            self._changes.get()

    def _answer(self, ask: Ask, read: Callable[[], Piece]) -> None:
        try:
            if ask.kind == "Chunk":
                ask.answer(self._count(read()))
            else:
                look_up, argument = self._look_up(ask)
                ask.answer(look_up(argument))
        except _failures_of(ask) as error:
            ask.fail(_describe(error))

    def _notify(self) -> None:
        self._changes.put(None)


class AsyncExchange(_Exchange):
    """As `SyncExchange`, for asyncio. A look-up that is not async is run by `in_thread`."""

    _loop: asyncio.AbstractEventLoop
    _waiter: "asyncio.Future[None] | None" = None
    _answering: "asyncio.Task[Any] | None" = None
    _was_interrupted = False

    def __init__(
        self, guard: Guard, head: Head, request: object, in_thread: Callable[..., Awaitable[Any]] = asyncio.to_thread
    ) -> None:
        self._loop, self._in_thread = asyncio.get_running_loop(), in_thread
        super().__init__(guard, head, request)

    async def __aenter__(self) -> "AsyncExchange":
        return self

    async def __aexit__(self, *_: object) -> None:
        if not self._is_over:
            await self.end(_FAILED)

    async def decide(self, read: Callable[[], Awaitable[Piece]]) -> Admission | Reply:
        self._step()
        while self._outcome is None:
            if not self._own_asks:
                await self._next_change()
                continue
            await self._answer(self._own_asks.pop(0), read)
            if self._bytes_read < _native.LARGE_BODY:
                self._step()
            else:
                await self._loop.run_in_executor(_WORKERS.get(), self._step)
        return self._outcome

    async def end(self, status: int) -> None:
        """If this is cancelled, the store is still told."""
        self._end(status)
        while not self._is_over:
            await self._next_change()

    async def _answer(self, ask: Ask, read: Callable[[], Awaitable[Piece]]) -> None:
        """A task of its own would cost as much as the rest of the guard, so a time-out cancels this one."""
        self._answering = task = asyncio.current_task(self._loop)
        try:
            ask.answer(self._count(await read()) if ask.kind == "Chunk" else await self._call(*self._look_up(ask)))
        except asyncio.CancelledError:
            # Python 3.10 does not count cancellations, so there another at the same moment is lost.
            if not self._was_interrupted or getattr(task, "uncancel", int)() > 0:
                raise
        except _failures_of(ask) as error:
            ask.fail(_describe(error))
        finally:
            self._answering = None

    async def _call(self, look_up: Any, argument: object) -> object:
        found = look_up(argument) if inspect.iscoroutinefunction(look_up) else await self._in_thread(look_up, argument)
        return await found if inspect.isawaitable(found) else found

    def _next_change(self) -> "asyncio.Future[None]":
        self._waiter = self._loop.create_future()
        return self._waiter

    def _notify(self) -> None:
        # A loop that has closed has no request left to tell.
        with contextlib.suppress(RuntimeError):
            self._loop.call_soon_threadsafe(self._wake_request)

    def _wake_request(self) -> None:
        if self._waiter is not None and not self._waiter.done():
            self._waiter.set_result(None)
        elif self._answering is not None and self._outcome is not None and not self._was_interrupted:
            self._was_interrupted = True
            self._answering.cancel()


def _is_a_worker() -> bool:
    """A server may fork or spawn its workers before they import anything."""
    multiprocessing = sys.modules.get("multiprocessing")
    was_spawned = multiprocessing is not None and multiprocessing.parent_process() is not None
    return (
        os.getpid() != IMPORTING_PROCESS or was_spawned or "gunicorn.arbiter" in sys.modules or "uwsgi" in sys.modules
    )


def _reply(status: int, headers: list[tuple[str, bytes]], body: bytes) -> Reply:
    texts = [(name, value.decode("latin-1")) for name, value in headers]
    return Reply(status, texts if status == 204 else [*texts, ("content-length", str(len(body)))], body)


def _failures_of(ask: Ask) -> type[Exception]:
    """Any other error in reading a body is the framework's own answer, such as its 413."""
    return OSError if ask.kind == "Chunk" else Exception


def _describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".encode(errors="backslashreplace").decode()
