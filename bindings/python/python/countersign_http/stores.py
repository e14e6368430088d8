"""Where a guard remembers the requests that it let in, so that it can refuse their copies.

The library writes every command and statement. So instances in any language, and `countersign serve`, honour
each other's entries. A store that fails or is slow gives 503, and lets nothing in.
"""

import contextlib
import inspect
import os
import sqlite3
import threading
import time
import weakref
from collections.abc import Callable
from typing import Any

from . import _native
from ._background import PerProcess, workers
from ._sealed import Sealed

__all__ = ["Memory", "Postgres", "Redis", "Sqlite", "Store"]


class Store(Sealed):
    """The type of this module's stores. It is not for subclassing."""

    _is_shared = True

    def __init__(self, native: _native.Store, run: Callable[..., Any] | None, threads: int) -> None:
        # `run` answers the library's commands. If it is not async, it is run on that many threads.
        self._native, self._run, self._workers = native, run, workers(threads)


class Memory(Store):
    """A new, empty store in this process's memory.

    It is one process's alone, so under several workers a copy gets in once for each. A restart empties it.
    """

    _is_shared = False

    def __init__(self) -> None:
        super().__init__(_native.Store.memory(), None, 1)


class Sqlite(Store):
    """A store in a file, which the processes of one machine can share.

    The file is made on first use. Give the store a file of its own, in a directory that exists on a local disk.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        try:
            self._path = _native.sqlite_path(path)
        finally:
            del path  # It may be a URL with a password, and a traceback may show a frame's variables.
        if not self._path.parent.is_dir() or self._path.is_dir():
            raise ValueError(f"the SQLite file must be in a directory that exists, and not be one: {self._path}")
        if sqlite3.sqlite_version_info < (3, 35):
            raise ValueError(f"the store needs SQLite 3.35 or later, and this Python has {sqlite3.sqlite_version}")
        self._connection: sqlite3.Connection | None = None
        super().__init__(_native.Store.sqlite(), self._execute_when_unlocked, 1)
        _sqlite_stores.add(self)

    def _execute_when_unlocked(self, text: str, arguments: list[str]) -> str | None:
        deadline = time.monotonic() + _native.SQLITE_LOCK_WAIT
        while True:
            with _sqlite_in_use:
                try:
                    return self._execute(text, arguments)
                except sqlite3.Error as error:
                    if "database is locked" not in str(error) or time.monotonic() > deadline:
                        # A file that was opened read-only stays so until it is opened again.
                        self._close()
                        raise
            time.sleep(_native.SQLITE_LOCK_PAUSE)

    def _execute(self, text: str, arguments: list[str]) -> str | None:
        if self._connection is None:
            with contextlib.ExitStack() as on_failure:
                connection = sqlite3.connect(self._path, timeout=0, isolation_level=None, check_same_thread=False)
                on_failure.callback(connection.close)
                connection.executescript(_native.SQLITE_PRAGMAS)
                on_failure.pop_all()
            self._connection = connection
        by_name = {str(number): argument for number, argument in enumerate(arguments, 1)}
        # A statement is committed only once all its rows are read.
        return _reply(self._connection.execute(text, by_name).fetchall())

    def _close(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None

    def __del__(self) -> None:
        if hasattr(self, "_connection"):
            self._close()


_sqlite_stores: weakref.WeakSet[Sqlite] = weakref.WeakSet()
_sqlite_in_use = threading.Lock()


def _close_sqlite_before_fork() -> None:
    """A child would believe that it has its parent's file locks, and could corrupt the file."""
    _sqlite_in_use.acquire()
    for store in list(_sqlite_stores):
        store._close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_close_sqlite_before_fork, after_in_parent=_sqlite_in_use.release, after_in_child=_sqlite_in_use.release
    )


class Redis(Store):
    """A store in Redis 6 or later, which a fleet can share. Run Redis with `maxmemory-policy noeviction`.

    Args:
        client: A `Redis` or `RedisCluster` of the package `redis`, sync or async. Give a sync one a
            `socket_timeout`, or a silent server holds the store's threads.
    """

    def __init__(self, client: Any) -> None:
        self._send: Any = getattr(client, "execute_command", None)
        kind = type(client).__name__
        del client  # It may be a URL with a password, and a traceback may show a frame's variables.
        if self._send is None:
            raise ValueError(f"Redis takes a client, such as redis.Redis.from_url(url), not {kind}")
        is_async = inspect.iscoroutinefunction(self._send)
        super().__init__(_native.Store.redis(), self._command_async if is_async else self._command, 16)

    def _command(self, *command: str) -> str | None:
        return _text(self._send(*command))

    async def _command_async(self, *command: str) -> str | None:
        return _text(await self._send(*command))


class Postgres(Store):
    """A store in PostgreSQL, which a fleet can share. It needs `psycopg` 3.2 or later, and makes its own table.

    Args:
        database: A URL, from which each process opens up to 8 connections, and opens them again if they break.
            Or a pool of `psycopg_pool`, or a connection with `autocommit=True` that nothing else uses. Either may
            be async, and must be opened after any fork.
    """

    def __init__(self, database: Any) -> None:
        self._database = database
        del database  # It may hold a password, and a traceback may show a frame's variables.
        import psycopg

        self._psycopg = psycopg
        self._opened_in = None if getattr(self._database, "closed", True) else os.getpid()
        self._own_connections = PerProcess(threading.local)
        super().__init__(_native.Store.postgres(), self._choose_runner(), 8)

    def _choose_runner(self) -> Callable[..., Any]:
        if isinstance(self._database, str):
            try:
                self._options = self._psycopg.conninfo.conninfo_to_dict(self._database)
            except self._psycopg.Error:
                self._options = {}
            # Raised out here, since psycopg's own error quotes the URL.
            if not self._options:
                raise ValueError("the PostgreSQL URL cannot be read: it looks like postgresql://user:password@host/db")
            return self._execute_on_own
        if isinstance(self._database, self._psycopg.Connection | self._psycopg.AsyncConnection):
            if not self._database.autocommit:
                raise ValueError("the connection must have autocommit=True, so that other processes see each entry")
        elif not hasattr(self._database, "getconn"):
            kind = type(self._database).__name__
            raise ValueError(f"Postgres takes a URL, or a pool or a connection of psycopg 3, not {kind}")
        return self._execute_async if inspect.iscoroutinefunction(self._database.close) else self._execute_on_lent

    def _execute_on_own(self, text: str, arguments: list[str]) -> str | None:
        of_thread = self._own_connections.get()
        connection = getattr(of_thread, "connection", None)
        if connection is not None:
            try:
                return self._execute(connection, text, arguments)
            except self._psycopg.Error as error:
                # After a restart or a failover, the name may lead to a better server. A step can be sent twice.
                if not connection.closed and not isinstance(error, self._psycopg.errors.ReadOnlySqlTransaction):
                    raise
                connection.close()
        # Without these limits, a server that has gone silent would hold a thread for minutes.
        options: dict[str, Any] = {"connect_timeout": 5, "tcp_user_timeout": 5000, **self._options}
        of_thread.connection = self._psycopg.connect(autocommit=True, **options)
        return self._execute(of_thread.connection, text, arguments)

    def _execute_on_lent(self, text: str, arguments: list[str]) -> str | None:
        with self._borrow() as connection:
            return self._execute(connection, text, arguments)

    def _execute(self, connection: Any, text: str, arguments: list[str]) -> str | None:
        # A raw cursor takes `$1`. With nothing prepared, any pooler will do.
        with self._psycopg.RawCursor(connection, row_factory=self._psycopg.rows.tuple_row) as cursor:
            cursor.execute(text.encode(), arguments or None, prepare=False)
            return _reply(cursor.fetchall()) if cursor.description else None

    async def _execute_async(self, text: str, arguments: list[str]) -> str | None:
        async with (
            self._borrow() as connection,
            self._psycopg.AsyncRawCursor(connection, row_factory=self._psycopg.rows.tuple_row) as cursor,
        ):
            await cursor.execute(text.encode(), arguments or None, prepare=False)
            return _reply(await cursor.fetchall()) if cursor.description else None

    def _borrow(self) -> Any:
        # Two processes on one socket would get each other's replies.
        if self._opened_in not in (None, os.getpid()):
            raise RuntimeError("the pool or connection was opened before a fork: open it after, or give Postgres a URL")
        is_pool = hasattr(self._database, "getconn")
        return self._database.connection() if is_pool else contextlib.nullcontext(self._database)


def _reply(rows: list[Any]) -> str | None:
    return _text(rows[0][0]) if rows else None


def _text(reply: object) -> str | None:
    if reply is None:
        return None
    return reply.decode() if isinstance(reply, bytes) else str(reply)
