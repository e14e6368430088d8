// What `protect` does alike in each framework and runtime, on a real server.
import assert from "node:assert/strict";
import { execFile, spawnSync } from "node:child_process";
import { createHash, randomUUID } from "node:crypto";
import { join } from "node:path";
import { test } from "node:test";
import { promisify } from "node:util";

import { Webhook } from "standardwebhooks";
import Stripe from "stripe";

import { BINARY, HERE, onNode, onWorkerd, program, running, SECRET, sign, waitUntil } from "./servers.mjs";

const ON_NODE = ["express4", "express5", "express5 after a parser", "fastify", "hono", "lambda"];
const SERVERS = {
  ...Object.fromEntries(ON_NODE.map((name) => [name, (t) => onNode(t, name)])),
  Bun: (t) => running(t, program(".bin/bun"), ["apps/portable.mjs"]),
  Deno: (t) =>
    running(t, program(".bin/deno"), [
      "serve",
      "--allow-env=SECRET",
      "--allow-read",
      "--host=127.0.0.1",
      "--port={port}",
      "apps/portable.mjs",
    ]),
  workerd: (t) => onWorkerd(t, join(HERE, "apps/portable.mjs")),
  "Hono on workerd": (t) => onWorkerd(t, join(HERE, "apps/hono-worker.mjs")),
};

const digest = (body) => createHash("sha256").update(body).digest("hex");

const CHECKS = {
  "probe passes"({ url }) {
    for (const scheme of ["shadowfeed", "data-contract", "sheen", "starship", "stripe", "standard-webhooks"]) {
      const words = ["probe", "--scheme", scheme, "--secret-env=SECRET", "-d", '{"a":1}', `${url}/${scheme}/a`];
      const run = spawnSync(BINARY, words, { env: { SECRET }, encoding: "utf8" });
      assert.equal(run.status, 0, run.stdout + run.stderr);
    }
  },

  async "conform passes, with a body on GET and odd targets"({ url }) {
    const words = ["conform", "--scheme=shadowfeed", "--secret-env=SECRET", "--cases=130", `--url=${url}/shadowfeed/a`];
    // This process must go on reading the server's log.
    await promisify(execFile)(BINARY, words, { env: { SECRET } }).catch((it) => assert.fail(it.stdout + it));
  },

  async "the official packages' deliveries pass, and altered ones do not"({ send }) {
    const [payload, id, now] = [JSON.stringify({ id: "evt_1", text: "café ☕" }), randomUUID(), new Date()];
    const signature = new Webhook(SECRET).sign(id, now, payload);
    const deliveries = {
      stripe: { "Stripe-Signature": Stripe.webhooks.generateTestHeaderString({ payload, secret: SECRET }) },
      "standard-webhooks": {
        "webhook-id": id,
        "webhook-timestamp": Math.floor(now / 1000),
        "webhook-signature": signature,
      },
    };
    for (const [scheme, headers] of Object.entries(deliveries)) {
      assert.equal((await send(`/${scheme}/a`, `${payload} `, headers)).status, 401);
      assert.equal((await send(`/${scheme}/a`, payload, headers)).json().verified.scheme, scheme);
    }
  },

  async "the handler gets the very bytes, whole or in chunks"({ send }) {
    for (const body of ["", '\ufeff{ "a" :1}\r\n', Buffer.alloc(1_000_000, "\xff\x00a", "latin1")].map((it) =>
      Buffer.from(it),
    )) {
      const { url, headers } = sign("stripe", "/stripe/a", body, { headers: { "Content-Type": "application/json" } });
      for (const sent of [body, [body.subarray(0, 3), body.subarray(3)]]) {
        assert.equal((await send(url, sent, headers)).json().body, digest(body));
      }
    }
  },

  async "the target and the headers are verified as they were sent"({ deliver }, name) {
    const kept = ["a%2Fb%2f", "caf%C3%A9/%41", "a//b;c=d/", "a?z=1&a=%2b+&z=&%FF", "a?x=[|]"];
    for (const rest of ON_NODE.includes(name) ? [...kept, "a/../b?it's"] : kept) {
      assert.equal((await deliver(sign("starship", `/starship/${rest}`))).status, 200, rest);
    }
    assert.equal(
      (await deliver(sign("standard-webhooks", "/standard-webhooks/a", "{}", { nonce: "msg_é" }))).status,
      200,
    );
  },

  async "a rejection is the vendor's own"({ send }) {
    const answer = await send("/data-contract/a", "{");
    assert.deepEqual([answer.status, answer.json().error.code], [401, "INVALID_SIGNATURE"]);
    assert.match(answer.headers["content-type"], /^application\/json/);
  },

  async "a body over the limit is refused"({ send, deliver }) {
    assert.equal((await deliver(sign("github", "/small/a", Buffer.alloc(100)))).status, 200);
    const signed = sign("github", "/small/a", Buffer.alloc(101));
    assert.deepEqual(
      [(await deliver(signed)).status, (await send(signed.url, [signed.body], signed.headers)).status],
      [413, 413],
    );
  },

  async "a handshake is answered"({ send }) {
    const check = (token) =>
      send(`/meta/a?hub.mode=subscribe&hub.challenge=123&hub.verify_token=${token}`, "", {}, "GET");
    assert.deepEqual([(await check("token")).text, (await check("wrong")).status], ["123", 403]);
  },

  async "an optional guard refuses only a bad signature"({ send, deliver }) {
    assert.deepEqual((await send("/optional/a", "unsigned", { "Content-Type": "a/b" })).json(), {
      verified: null,
      body: digest("unsigned"),
    });
    assert.equal((await deliver(sign("stripe", "/optional/a", "{}", { secret: "wrong" }))).status, 401);
  },

  async "only an allowed origin passes"({ send }) {
    for (const [host, isAllowed] of [
      ["example.com", true],
      ["staging.example.com", false],
    ]) {
      const { body, headers } = sign("square", `https://${host}/square/a`);
      assert.equal(
        (await send("/square/a", body, { ...headers, host, "X-Forwarded-Proto": "https" })).status,
        isAllowed ? 200 : 401,
      );
    }
  },

  async "keys and tenants are looked up"({ deliver, log }) {
    const call = (keyId) => deliver(sign("starship", "/keys/a", "{}", { keyId }));
    const { keyId, keyIndex } = (await call("shop")).json().verified;
    assert.deepEqual([keyId, keyIndex, (await call("legacy")).json().verified], ["shop", 1, null]);
    assert.deepEqual([(await call("stranger")).status, (await call("broken")).status], [401, 503]);
    await waitUntil(() => log().includes("the database is down"));
    assert.equal((await deliver(sign("github", "/tenants/acme"))).json().verified.tenant, "Acme");
    assert.equal((await deliver(sign("github", "/tenants/other"))).status, 401);
  },

  async "requests that share a key's fetch are all woken"({ send }) {
    const { body, headers } = sign("rfc9421", "https://example.com/source/a", "{}", {
      secret: "c291cmNlJ3Mgc2VjcmV0",
      keyId: "one",
    });
    const answers = await Promise.all(Array.from({ length: 8 }, () => send("/source/a", body, headers)));
    assert.deepEqual(
      answers.map((it) => it.status),
      Array(8).fill(200),
    );
  },

  async "a retry gets in until the handler succeeds"({ deliver }) {
    const [signed, statuses] = [sign("standard-webhooks", "/standard-webhooks/a"), []];
    for (const asked of ["throw", 422, 200, 200]) statuses.push((await deliver(signed, { "X-Answer": asked })).status);
    assert.deepEqual(statuses, [500, 422, 200, 401]);
  },

  async "an event is handled once"({ deliver }) {
    const event = (age) => deliver(sign("stripe", "/events/a", '{"id":"evt_1"}', { now: new Date(Date.now() - age) }));
    assert.equal((await event(5000)).json().verified.eventId, "evt_1");
    assert.deepEqual((await event(0)).json(), { duplicate: true });
  },

  async "a rejection is explained in the log"({ send, log }) {
    const { body, headers } = sign("starship", "/explained");
    assert.equal((await send("/starship/explained", body, headers)).status, 401);
    await waitUntil(() => log().includes("Pass { mountPrefix: '/starship' }."));
    assert.ok(!log().includes(SECRET));
  },
};

for (const [name, start] of Object.entries(SERVERS)) {
  test(name, async (t) => {
    const server = await start(t);
    for (const [title, check] of Object.entries(CHECKS))
      await t.test(title, { timeout: 90_000 }, () => check(server, name));
  });
}
