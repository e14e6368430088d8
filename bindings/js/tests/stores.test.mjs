// The shared stores, on real servers.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { test } from "node:test";

import Database from "better-sqlite3";
import { Guard, Signer } from "countersign-http";
import * as forExpress from "countersign-http/express";
import * as forFastify from "countersign-http/fastify";
import { protect } from "countersign-http/fetch";
import { Redis, Sqlite } from "countersign-http/stores";
import { sendSigned } from "countersign-http/testing";
import express from "express5";
import Fastify from "fastify";
import { Redis as IoRedis } from "ioredis";

import {
  HERE,
  listening,
  newFolder,
  onNode,
  postgresServer,
  program,
  redisServer,
  running,
  SECRET,
  serve,
  sign,
  waitUntil,
} from "./servers.mjs";

const signer = new Signer("standard-webhooks", SECRET);

/** Upstash's REST protocol, before a real Redis. */
async function upstashBefore(t, url) {
  const redis = new IoRedis(url);
  t.after(() => redis.disconnect());
  const server = await listening(t, async (request, response) => {
    const encode = (reply) =>
      typeof reply === "string" && reply !== "OK" && request.headers["upstash-encoding"] ? btoa(reply) : reply;
    const run = async (command) => ({ result: encode(await redis.call(...command)) });
    const sent = await json(request);
    response.end(JSON.stringify(await (request.url === "/pipeline" ? Promise.all(sent.map(run)) : run(sent))));
  });
  return server.url;
}

function python(scheme, kind, place) {
  const deliver = ({ url, headers, body }) => {
    const event = { httpMethod: "POST", path: url, headers, body: String(Buffer.from(body)) };
    const words = [join(HERE, "apps/peer.py"), scheme, kind, place, JSON.stringify(event)];
    return { status: Number(execFileSync(process.env.PYTHON, words, { env: { SECRET }, stdio: "pipe" })) };
  };
  return { deliver };
}

test("two instances, Python and serve share each store", async (t) => {
  const places = {
    redis: `redis://127.0.0.1:${(await redisServer(t)).port}`,
    postgres: await postgresServer(t),
    sqlite: join(newFolder(), "replays.db"),
  };
  const onBun = (t, framework, env) => running(t, program(".bin/bun"), ["apps/on-node.mjs", framework], { env });
  const onDeno = (t, framework, env) =>
    running(t, program(".bin/deno"), ["run", "--allow-all", "apps/on-node.mjs", framework], { env });
  const clients = [
    ["ioredis", "redis"],
    ["redis", "redis"],
    ["upstash", "redis", onNode, await upstashBefore(t, places.redis)],
    ["postgres", "postgres"],
    ["sqlite", "sqlite"],
    ["bun:sqlite", "sqlite", onBun],
    ["node:sqlite", "sqlite", onDeno],
  ];
  for (const [client, kind, start = onNode, place = places[kind]] of clients) {
    await t.test(client, async (t) => {
      const servers = await Promise.all(
        ["express5", "fastify"].map((it) => start(t, it, { STORE: client, STORE_AT: place })),
      );
      for (const server of servers)
        await waitUntil(async () => (await server.deliver(sign("shadowfeed", "/shadowfeed/a"))).status === 200);
      const type = { headers: { "Content-Type": "application/json" } };

      for (const scheme of ["shadowfeed", "standard-webhooks"]) {
        const signed = sign(scheme, `/${scheme}/a`, "{}", type);
        const answers = await Promise.all(Array.from({ length: 64 }, (_, index) => servers[index % 2].deliver(signed)));
        assert.deepEqual(answers.map((it) => it.status).sort(), [200, ...Array(63).fill(401)], servers[0].log());

        const flags = kind === "sqlite" ? ["--sqlite", places.sqlite] : [`--${kind}-env`, "PLACE"];
        for (const peer of [
          await serve(t, scheme, flags, { PLACE: places[kind] }),
          python(scheme, kind, places[kind]),
        ]) {
          for (const [first, second] of [
            [servers[0], peer],
            [peer, servers[1]],
          ]) {
            const signed = sign(scheme, `/${scheme}/a`, "{}", type);
            assert.deepEqual([(await first.deliver(signed)).status, (await second.deliver(signed)).status], [200, 401]);
          }
        }
      }

      const [signed, statuses] = [sign("standard-webhooks", "/standard-webhooks/a", "{}", type), []];
      for (const [index, asked] of ["throw", "throw", 422, 200, 200].entries()) {
        statuses.push((await servers[index % 2].deliver(signed, { "X-Answer": asked })).status);
      }
      assert.deepEqual(statuses, [500, 500, 422, 200, 401]);
    });
  }
});

function deliveries(store, handler = () => new Response(), log = () => {}) {
  const route = protect(new Guard("standard-webhooks", SECRET, { store, log }), handler);
  return async (nonce) => (await sendSigned(route, signer, "/", { nonce })).status;
}

test("a response waits until the store knows its status", async (t) => {
  const [redis, events] = [new IoRedis((await redisServer(t)).port, "127.0.0.1"), []];
  t.after(() => redis.disconnect());
  const slowly = (...command) => new Promise((resolve) => setTimeout(resolve, 100)).then(() => redis.call(...command));
  const store = new Redis({ call: (...command) => slowly(...command).finally(() => events.push("stored")) });
  const app = express().use(forExpress.protect(new Guard("standard-webhooks", SECRET, { store })), (req, res) =>
    res.end("ok"),
  );
  const server = await listening(t, app);
  events.push((await server.deliver(sign("standard-webhooks", "/"))).status);
  events.push(await deliveries(store)());
  assert.deepEqual(events, ["stored", "stored", 200, "stored", "stored", 200]);
});

test("a handler that answers and then throws has still answered", async (t) => {
  const redis = new IoRedis((await redisServer(t)).port, "127.0.0.1");
  t.after(() => redis.disconnect());
  t.mock.method(console, "error", () => {});
  const guard = new Guard("standard-webhooks", SECRET, { store: new Redis(redis) });
  async function handler(request, response) {
    response.send("received");
    throw new Error("afterwards");
  }
  const fastify = Fastify().post("/", forFastify.protect(guard), handler);
  await fastify.ready();
  for (const listener of [express().use(forExpress.protect(guard), handler), fastify.routing]) {
    const { deliver } = await listening(t, listener);
    assert.equal(
      (await deliver(sign("standard-webhooks", "/"), { "Content-Type": "application/json" })).text,
      "received",
    );
  }
});

test("a silent Redis gives 503, and the retry gets in", async (t) => {
  const server = await redisServer(t);
  const redis = new IoRedis(server.port, "127.0.0.1");
  t.after(() => redis.disconnect());
  const deliver = deliveries(new Redis(redis));
  assert.equal(await deliver(), 200);
  server.child.kill("SIGSTOP");
  assert.equal(await deliver("late"), 503);
  server.child.kill("SIGCONT");
  // A lease that was left behind would last 30 s.
  await waitUntil(async () => (await deliver("late")) === 200, 25);
});

test("a locked SQLite file gives 503 without stopping the event loop", async () => {
  const [file, lines] = [join(newFolder(), "replays.db"), []];
  const [deliver, other] = [
    deliveries(new Sqlite(new Database(file)), undefined, (_, line) => lines.push(line)),
    new Database(file),
  ];
  assert.equal(await deliver(), 200);
  other.exec("BEGIN IMMEDIATE");
  assert.equal(await deliver(), 503);
  assert.match(lines[0], /database is locked/);
  setTimeout(() => other.exec("COMMIT"), 50);
  assert.equal(await deliver(), 200);
});

test("a lease is renewed while the handler runs", async () => {
  const database = new Database(join(newFolder(), "replays.db"));
  const expiry = () => database.prepare("SELECT max(expires_at) FROM countersign_replay_v1").pluck().get();
  async function waitForRenewal() {
    const first = expiry();
    assert.ok(first < Date.now() + 31_000);
    await waitUntil(() => expiry() > first, 25);
    return new Response();
  }
  assert.equal(await deliveries(new Sqlite(database), waitForRenewal)(), 200);
});
