// What is particular to each framework.
import assert from "node:assert/strict";
import { once } from "node:events";
import { Agent } from "node:http";
import { connect } from "node:net";
import { test } from "node:test";

import { Guard, Signer, Verifier } from "countersign-http";
import * as forExpress from "countersign-http/express";
import * as forFastify from "countersign-http/fastify";
import * as forFetch from "countersign-http/fetch";
import * as forHono from "countersign-http/hono";
import * as forLambda from "countersign-http/lambda";
import { Memory } from "countersign-http/stores";
import { sendSigned, signedEvent } from "countersign-http/testing";
import express4 from "express";
import express5 from "express5";
import Fastify from "fastify";
import { Hono } from "hono";
import multer from "multer";
import supertest from "supertest";

import { listening, SECRET, sign, waitUntil } from "./servers.mjs";

const [starship, webhooks] = [new Signer("starship", SECRET), new Signer("standard-webhooks", SECRET)];
const json = { json: { a: [1] } };
const form = { body: "a=1&a=2&b[c]=%C3%A9", headers: { "Content-Type": "application/x-www-form-urlencoded" } };

/** A guard, and the lines that it has logged. */
function logged(scheme = "starship", options = {}) {
  const lines = [];
  return [new Guard(scheme, SECRET, { explain: true, log: (level, line) => lines.push(line), ...options }), lines];
}

for (const [name, express] of Object.entries({ "Express 4": express4, "Express 5": express5 })) {
  const echo = (req, res) => res.json({ body: req.body });
  const appWith = (...handlers) => supertest(express().post("/hook", ...handlers, echo));
  const [{ protect, keepRawBody }, [guard]] = [forExpress, logged()];
  const bodyAfter = async (handlers, request) =>
    (await sendSigned(appWith(...handlers), starship, "/hook", request)).body.body;

  test(`${name}: the body is parsed with no parser, or by one before or after`, async () => {
    assert.deepEqual(await bodyAfter([protect(guard)], json), json.json);
    assert.deepEqual(await bodyAfter([protect(guard)], form), { a: ["1", "2"], "b[c]": "é" });
    assert.deepEqual(await bodyAfter([express.json({ verify: keepRawBody }), protect(guard)], json), json.json);
    assert.deepEqual(await bodyAfter([express.json(), protect(guard)], form), { a: ["1", "2"], "b[c]": "é" });
    assert.deepEqual(await bodyAfter([protect(guard), express.urlencoded({ extended: true })], form), {
      a: ["1", "2"],
      b: { c: "é" },
    });
    assert.equal(await bodyAfter([protect(guard), express.text({ type: "*/*" })], json), '{"a":[1]}');
    assert.equal((await bodyAfter([express.raw({ type: "*/*" }), protect(guard)], json)).type, "Buffer");
    const parts = { body: '--x\r\nContent-Disposition: form-data; name="a"\r\n\r\n1\r\n--x--\r\n' };
    const headers = { "Content-Type": "multipart/form-data; boundary=x" };
    assert.deepEqual(await bodyAfter([protect(guard), multer().none()], { ...parts, headers }), { a: "1" });
  });

  test(`${name}: a parser that lost the bytes gets 500 and the fix, and the secret is not blamed`, async () => {
    for (const parser of [express.json(), express.text({ type: "*/*" })]) {
      const [guard, lines] = logged();
      assert.equal((await sendSigned(appWith(parser, protect(guard)), starship, "/hook", json)).status, 500);
      assert.match(lines.join("\n"), /body_already_read.*express\.json\(\{ verify: keepRawBody \}\)/);
      assert.doesNotMatch(lines.join("\n"), /secret/);
    }
  });

  test(`${name}: one connection carries large bodies that pass, fail or are too long`, async (t) => {
    const server = await listening(
      t,
      express().post("/hook", protect(guard), (req, res) => res.end()),
    );
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    for (const [size, secret, status] of [
      [1e6, SECRET, 200],
      [1e6, "wrong", 401],
      [3e6, SECRET, 413],
      [1e6, SECRET, 200],
    ]) {
      const { body, headers } = sign("starship", "/hook", Buffer.alloc(size), { secret });
      assert.equal((await server.send("/hook", [body], headers, "POST", agent)).status, status);
    }
  });
}

function rawRequest({ url, headers }, length) {
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
  return `POST ${url} HTTP/1.1\r\nHost: a\r\n${lines.join("")}Content-Length: ${length}\r\n\r\n`;
}

test("Express: a body that stalls gets 408", async (t) => {
  const { port } = await listening(t, express5().use(forExpress.protect(logged("starship", { bodyTimeout: 0.1 })[0])));
  const socket = connect(port, "127.0.0.1");
  socket.write(`${rawRequest(sign("starship", "/"), 2)}{`);
  assert.match(String((await once(socket, "data"))[0]), /^HTTP\/1.1 408/);
});

test("Express: a handler keeps its lease after its client has hung up, and then finishes it", async (t) => {
  const responses = [];
  const [guard] = logged("standard-webhooks", { store: new Memory(), acknowledgeDuplicates: true });
  const server = await listening(
    t,
    express5().use(forExpress.protect(guard), (req, res) => responses.push(res)),
  );
  const [signed, socket] = [sign("standard-webhooks", "/"), connect(server.port, "127.0.0.1")];
  socket.write(`${rawRequest(signed, 2)}{}`);
  await waitUntil(() => responses.length);
  socket.destroy();
  await once(responses[0], "close");
  assert.equal((await server.deliver(signed)).status, 401);
  responses[0].json({});
  assert.deepEqual([(await server.deliver(signed)).json(), responses.length], [{ duplicate: true }, 1]);
});

test("Fastify: the guard comes before the parser and the schema", async () => {
  const [app, schema] = [Fastify(), { body: { type: "object", required: ["a"] } }];
  const route = async (scope) =>
    scope.post("/hook", { ...forFastify.protect(logged()[0]), schema }, async (it) => [it.body, it.verified.scheme]);
  app.register(route, { prefix: "/v1" });
  assert.deepEqual((await sendSigned(app, starship, "/v1/hook", json)).json(), [json.json, "starship"]);
  assert.equal((await sendSigned(app, starship, "/v1/hook", { json: {} })).statusCode, 400);
  assert.equal(
    (await app.inject({ method: "POST", url: "/v1/hook", body: "{", headers: { "Content-Type": "application/json" } }))
      .statusCode,
    401,
  );
});

test("Hono: a body that was read first serves only if its bytes were kept", async () => {
  const readers = [
    [(c) => c.req.json(), json, 200],
    [(c) => c.req.arrayBuffer(), form, 200],
    [(c) => c.req.raw.text(), json, 500],
    [(c) => c.req.formData(), form, 500],
  ];
  for (const [read, request, status] of readers) {
    const [guard, lines] = logged();
    const app = new Hono()
      .use((c, next) => read(c).then(next))
      .post("/hook", forHono.protect(guard), (c) => c.text("ok"));
    assert.equal((await sendSigned(app, starship, "/hook", request)).status, status);
    assert.equal(
      lines.some((it) => it.includes("body_already_read")),
      status === 500,
    );
  }
});

test("Fetch: the handler gets the very request and the runtime's arguments, and a guard is built once for each env", async () => {
  const [secrets, waits] = [[], []];
  const guardFor = (env) => secrets.push(env.secret) && new Guard("starship", env.secret, { log() {} });
  const handler = forFetch.protect(guardFor, async (request, verified, env) =>
    Response.json([request.mark, await request.json(), env.name]),
  );
  const [right, wrong, context] = [
    { secret: SECRET, name: "right" },
    { secret: "wrong" },
    { waitUntil: (work) => waits.push(work) },
  ];
  const under = (env) =>
    sendSigned((request) => handler(Object.assign(request, { mark: 1 }), env, context), starship, "/", json);
  assert.deepEqual(
    [await (await under(right)).json(), (await under(wrong)).status, (await under(right)).status],
    [[1, json.json, "right"], 401, 200],
  );
  assert.deepEqual([secrets, (await Promise.all(waits)).length], [[SECRET, "wrong"], 3]);
  assert.equal((await sendSigned({ fetch: handler }, starship, "/", { ...json, env: right })).status, 200);
  assert.throws(() => forFetch.protect(new Verifier("stripe", SECRET), () => {}), /must be a Guard/);
});

test("Fetch: a URL that the Request has normalised is named in the log", async () => {
  const [[guard, lines], { body, headers }] = [logged(), sign("starship", "/a/../b")];
  const answer = await forFetch.protect(
    guard,
    () => new Response(),
  )(new Request("http://localhost/a/../b", { method: "POST", body, headers }));
  assert.equal(answer.status, 401);
  assert.match(lines.join("\n"), /url_not_as_sent.*normalised/);
});

test("a guard that the module has dropped is built again, with its store's entries", async () => {
  const handler = forFetch.protect(logged("standard-webhooks", { store: new Memory() })[0], () => new Response());
  assert.equal((await sendSigned(handler, webhooks, "/", { nonce: "1" })).status, 200);
  for (let count = 0; count < 600; count++) new Guard("stripe", SECRET);
  assert.equal((await sendSigned(handler, webhooks, "/", { nonce: "1" })).status, 401);
});

test("a look-up that is slow or returns nonsense lets nothing in", async () => {
  for (const keyLookup of [() => new Promise(() => {}), () => true, () => ({}), () => ({ signingOff: "yes" })]) {
    const handler = forFetch.protect(
      new Guard("starship", { keyLookup, backendTimeout: 0.05, log() {} }),
      () => new Response(),
    );
    assert.equal((await sendSigned(handler, starship, "/")).status, 503);
  }
});

test("a request that meets one guard twice is no copy of itself", async () => {
  const [guard] = logged("standard-webhooks");
  const express = express5()
    .use(forExpress.protect(guard))
    .post("/", forExpress.protect(guard), (req, res) => res.end());
  const fastify = Fastify()
    .addHook("preParsing", forFastify.protect(guard).preParsing)
    .post("/", forFastify.protect(guard), async () => "");
  const hono = new Hono().use(forHono.protect(guard)).post("/", forHono.protect(guard), (c) => c.text(""));
  for (const app of [supertest(express), fastify, hono]) {
    const answer = await sendSigned(app, webhooks, "/", json);
    assert.equal(answer.statusCode ?? answer.status, 200);
  }
  for (const { protect } of [forExpress, forFastify, forHono])
    assert.throws(() => protect(guard, () => {}), /takes only a Guard/);
});

test("a log function that fails is reported, and no more", async (t) => {
  const { mock } = t.mock.method(console, "error", () => {});
  for (const log of [() => Promise.reject(new Error("down")), () => assert.fail("down")]) {
    const handler = forFetch.protect(new Guard("stripe", SECRET, { log }), () => new Response());
    assert.equal((await handler(new Request("http://localhost/"))).status, 401);
  }
  await waitUntil(() => mock.callCount() === 2);
});

test("Asana's secret is taken only while it is expected", async () => {
  const guard = new Guard("asana", { keyLookup: () => null, handshakes: true, log() {} });
  const handshake = () =>
    forFetch.protect(guard, () => {})(
      new Request("http://localhost/hook", { method: "POST", headers: { "X-Hook-Secret": "abc" } }),
    );
  assert.equal(guard.expectKey("/hook").close(), null);
  assert.equal((await handshake()).status, 403);
  const delivery = guard.expectKey("/hook");
  assert.deepEqual(
    [delivery.key(), (await handshake()).headers.get("X-Hook-Secret"), delivery.close()],
    [null, "abc", "abc"],
  );
});

test("Lambda: a result with no status is a success, memory is warned of, and each form of event is answered in kind", async () => {
  const [[guard, lines], results] = [
    logged("standard-webhooks", { store: new Memory() }),
    [{ statusCode: "500" }, "handled"],
  ];
  const [handler, event] = [
    forLambda.protect(guard, () => results.shift()),
    signedEvent(webhooks, "/", { body: Buffer.from([255]) }),
  ];
  assert.match(lines[0], /protects little on a serverless host/);
  await handler(event, {});
  assert.deepEqual([await handler(event, {}), (await handler(event, {})).statusCode], ["handled", 401]);
  const fromBalancer = {
    httpMethod: "POST",
    path: "/",
    multiValueHeaders: { host: ["a"] },
    requestContext: { elb: {} },
  };
  assert.deepEqual((await handler(fromBalancer, {})).multiValueHeaders["content-type"], ["application/json"]);
  await assert.rejects(handler({ Records: [] }, {}), /has no method/);
});
