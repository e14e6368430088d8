"""The shared stores, on real servers."""

import asyncio
import contextlib
import multiprocessing
import signal
import sqlite3
import threading
import time
import uuid
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import httpx
import psycopg
import psycopg_pool
import pytest
import redis
from fastapi import FastAPI

from countersign_http import Guard, Signer, aws_lambda, fastapi
from countersign_http.stores import Postgres, Redis, Sqlite
from countersign_http.testing import send_signed
from servers import SECRET, gunicorn, redis_server, serve, sign, uvicorn, wait_until

SIGNER = Signer("standard-webhooks", SECRET)
FLAGS_OF_SERVE = {"redis": "--redis-env", "postgres": "--postgres-env"}
SERVERS = {
    "gunicorn": lambda env: gunicorn("on_flask:app", "--preload", "--workers=2", "--threads=8", env=env),
    "uvicorn": lambda env: uvicorn("on_fastapi:app", "--workers=2", env=env),
}


@pytest.fixture
def places(sqlite_file, redis_url, postgres_url):
    return {"sqlite": str(sqlite_file), "redis": redis_url, "async redis": redis_url, "postgres": postgres_url}


def race(server, signed):
    start = threading.Barrier(64)

    def send(_):
        start.wait()
        return server.deliver(signed).status

    with ThreadPoolExecutor(64) as threads:
        return Counter(threads.map(send, range(64)))


def wait_for_both_workers(server):
    workers = set()

    def have_both_answered():
        with ThreadPoolExecutor(16) as threads:
            answers = threads.map(lambda _: server.deliver(sign("shadowfeed", "/shadowfeed/a")), range(16))
        workers.update(it.json()["pid"] for it in answers if it.status == 200)
        return len(workers) == 2

    wait_until(have_both_answered)


@pytest.mark.parametrize(
    ("kind", "store"),
    [*((kind, store) for kind in SERVERS for store in ("sqlite", "redis", "postgres")), ("uvicorn", "async redis")],
)
def test_two_workers_and_serve_share_a_store(places, kind, store):
    env = {"STORE": store, "STORE_AT": places[store]}
    flags = ["--sqlite", places[store]] if store == "sqlite" else [FLAGS_OF_SERVE[store.split()[-1]], "STORE_AT"]
    with SERVERS[kind](env) as server:
        wait_for_both_workers(server)
        for scheme in ("shadowfeed", "standard-webhooks"):
            assert race(server, sign(scheme, f"/{scheme}/a")) == {200: 1, 401: 63}, server.log()

            with serve(scheme, *flags, env=env) as gateway:
                for first, second in [(server, gateway), (gateway, server)]:
                    signed = sign(scheme, f"/{scheme}/a")
                    assert [first.deliver(signed).status, second.deliver(signed).status] == [200, 401]

        signed = sign("standard-webhooks", "/standard-webhooks/a")
        assert [server.deliver(signed, x_answer=it).status for it in ["raise", 500, 200, 200]] == [500, 500, 200, 401]
        assert "remembered in memory" not in server.log()


@pytest.mark.parametrize(
    ("start", "warnings"),
    [
        (lambda: gunicorn("on_flask:app", "--preload"), {1}),
        (lambda: gunicorn("on_flask:app"), {1}),
        (lambda: uvicorn("on_fastapi:app", "--workers=2"), {1, 2}),
        (lambda: uvicorn("on_fastapi:app"), {0}),
    ],
)
def test_memory_is_warned_of_once_in_each_worker(start, warnings):
    with start() as server:
        assert server.deliver(sign("stripe", "/stripe/a")).status == 200
        assert "remembered in memory" not in server.log()
        for _ in range(3):
            assert server.deliver(sign("shadowfeed", "/shadowfeed/a")).status == 200
        assert server.log().count("remembered in memory") in warnings


def handler_over(store, handler=lambda event, context: {"statusCode": 200}):
    """A function that delivers the message with an id, and gives the status."""
    protected = aws_lambda.protect(Guard("standard-webhooks", SECRET, store=store))(handler)
    return lambda nonce=None: send_signed(protected, SIGNER, "/", nonce=nonce)["statusCode"]


def test_postgres_takes_a_pool_or_a_connection(postgres_url):
    as_dicts = {"row_factory": psycopg.rows.dict_row}
    with (
        psycopg_pool.ConnectionPool(postgres_url, kwargs=as_dicts, open=True) as pool,
        psycopg.connect(postgres_url, autocommit=True, **as_dicts) as connection,
    ):
        pool.wait()
        nonce = uuid.uuid4().hex
        assert [handler_over(Postgres(it))(nonce) for it in (pool, connection)] == [200, 401]
    with psycopg.connect(postgres_url) as connection, pytest.raises(ValueError, match="autocommit"):
        Postgres(connection)


def test_postgres_takes_an_async_pool_or_connection(postgres_url):
    async def status(database, nonce):
        app = FastAPI()
        app.post("/")(fastapi.protect(Guard("standard-webhooks", SECRET, store=Postgres(database)))(lambda: "ok"))
        client = httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://testserver")
        return (await send_signed(client, SIGNER, "/", nonce=nonce)).status_code

    async def main():
        async with (
            psycopg_pool.AsyncConnectionPool(postgres_url, open=False) as pool,
            await psycopg.AsyncConnection.connect(postgres_url, autocommit=True) as connection,
        ):
            await pool.wait()
            with pytest.raises(ValueError, match="must not be"):
                handler_over(Postgres(pool))
            nonce = uuid.uuid4().hex
            return [await status(it, nonce) for it in (pool, connection)]

    assert asyncio.run(main()) == [200, 401]


def in_child(work):
    context = multiprocessing.get_context("fork")
    results = context.SimpleQueue()
    child = context.Process(target=lambda: results.put(work()))
    child.start()
    child.join(60)
    assert child.exitcode == 0
    return results.get()


def test_a_store_that_was_used_before_a_fork_works_on_both_sides(places):
    for store in [Sqlite(places["sqlite"]), Redis(redis.Redis.from_url(places["redis"])), Postgres(places["postgres"])]:
        deliver, old, new = handler_over(store), uuid.uuid4().hex, uuid.uuid4().hex
        assert deliver(old) == 200
        assert in_child(lambda: [deliver(old), deliver(new)]) == [401, 200]  # noqa: B023
        assert [deliver(new), deliver()] == [401, 200]


def test_a_connection_is_never_shared_across_a_fork(postgres_url):
    with psycopg.connect(postgres_url, autocommit=True) as connection:
        deliver = handler_over(Postgres(connection))
        assert [in_child(deliver), deliver()] == [503, 200]


def test_postgres_connects_again_with_no_request_lost(postgres_url):
    deliver = handler_over(Postgres(f"{postgres_url}?application_name=doomed"))
    assert deliver() == 200
    with psycopg.connect(postgres_url) as admin:
        kill = "SELECT pg_terminate_backend(pid, 30000) FROM pg_stat_activity WHERE application_name = 'doomed'"
        assert admin.execute(kill).fetchall()
    assert deliver() == 200


def test_a_silent_redis_gives_503_and_the_retry_gets_in(caplog):
    with redis_server() as server:
        deliver = handler_over(Redis(redis.Redis("127.0.0.1", server.port)))
        assert deliver() == 200
        server.process.send_signal(signal.SIGSTOP)
        try:
            assert deliver("late") == 503
        finally:
            server.process.send_signal(signal.SIGCONT)
        assert "Redis did not answer" in caplog.text
        # A lease that was left behind would last 30 s.
        wait_until(lambda: deliver("late") == 200, seconds=25)


def test_a_locked_sqlite_file_gives_503_until_it_is_free(sqlite_file, caplog):
    deliver = handler_over(Sqlite(sqlite_file))
    assert deliver() == 200
    with contextlib.closing(sqlite3.connect(sqlite_file, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert deliver() == 503
    assert "database is locked" in caplog.text
    wait_until(lambda: deliver() == 200)


@pytest.mark.parametrize("is_async", [False, True])
def test_a_lease_is_renewed_while_the_handler_holds_its_thread(sqlite_file, is_async):
    def expiry():
        with contextlib.closing(sqlite3.connect(sqlite_file)) as reader:
            return reader.execute("SELECT max(expires_at) FROM countersign_replay_v1").fetchone()[0]

    def wait_for_renewal(*_):
        first = expiry()
        assert first / 1000 < time.time() + 31
        wait_until(lambda: expiry() > first, seconds=25)
        return {"statusCode": 200}

    async def block_the_loop():
        wait_for_renewal()

    if is_async:
        app = FastAPI()
        app.post("/")(fastapi.protect(Guard("standard-webhooks", SECRET, store=Sqlite(sqlite_file)))(block_the_loop))
        client = httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://testserver")
        assert asyncio.run(send_signed(client, SIGNER, "/")).status_code == 200
    else:
        assert handler_over(Sqlite(sqlite_file), wait_for_renewal)() == 200
