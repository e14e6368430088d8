// `Verifier`, `Signer` and `Guard`, with no framework.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { generateKeyPairSync, verify } from "node:crypto";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";
import { inspect } from "node:util";
import { runInNewContext } from "node:vm";
import { gzipSync } from "node:zlib";

import { Definition, Guard, Rejected, schemes, Signer, Verifier } from "countersign-http";
import { Postgres, Redis, Sqlite } from "countersign-http/stores";

import { HERE, program, PROJECT, SECRET, sign } from "./servers.mjs";

const now = new Date(1_740_000_000_000);

test("require gives the same classes, and the package needs nothing", () => {
  const require = createRequire(import.meta.url);
  assert.equal(require("countersign-http").Guard, Guard);
  const { dependencies, peerDependencies, scripts } = require("countersign-http/package.json");
  assert.deepEqual([dependencies, peerDependencies, Object.keys(scripts)], [undefined, undefined, ["prepack"]]);
});

test("the module is under 1 MB gzipped, and names no path of the machine that built it", (t) => {
  const module = readFileSync(program("countersign-http/dist/workerd/countersign.wasm"));
  const { length } = gzipSync(module, { level: 9 });
  t.diagnostic(`${length} bytes`);
  assert.ok(length < 1_000_000 && !module.includes(PROJECT));
});

test("a verdict says what was signed", () => {
  const signed = new Signer("standard-webhooks", SECRET).sign("café", { now, nonce: "msg_1" });
  const verified = new Verifier("standard-webhooks", ["whsec_b3RoZXI=", SECRET]).verify(signed.body, signed.headers, {
    now,
  });
  const ids = { keyId: null, tenant: null, nonce: "msg_1", eventId: null };
  const covers = ["body", "time", "nonce"];
  assert.deepEqual(verified, {
    scheme: "standard-webhooks",
    version: "v1",
    keyIndex: 1,
    ...ids,
    signedAt: now,
    covers,
  });
});

test("a signed request can be spread", () => {
  assert.deepEqual(Object.keys({ ...sign("stripe", "/") }), ["url", "headers", "body"]);
});

test("a rejection has the vendor's answer", () => {
  const verifier = new Verifier("shadowfeed", SECRET);
  const expected = {
    name: "Rejected",
    code: "missing_signature",
    status: 401,
    body: '{"error":"invalid HMAC signature"}',
  };
  assert.throws(() => verifier.verify("", {}, { method: "GET", url: "/" }), expected);
});

test("bodies and headers come in any container, with their bytes intact", () => {
  const verifier = new Verifier("standard-webhooks", Buffer.from(SECRET));
  const signed = sign("standard-webhooks", "/", "é".repeat(400), { nonce: "msg_é" });
  const padded = Buffer.concat([Buffer.from("xx"), signed.body]);
  const foreign = runInNewContext("(bytes) => new Uint8Array(bytes)")(signed.body);
  for (const body of ["é".repeat(400), signed.body.buffer, padded.subarray(2), foreign, foreign.buffer]) {
    const asText = { ...signed.headers, "webhook-id": ["msg_é"], absent: undefined, odd: "\ud800☕" };
    for (const headers of [
      signed.headers,
      new Headers(signed.headers),
      new Map(Object.entries(signed.headers)),
      asText,
    ]) {
      assert.equal(verifier.verify(body, headers).nonce, "msg_é");
    }
  }
});

test("a verifier sees each header that its scheme reads, from its first request on", () => {
  const { body, headers } = sign("standard-webhooks", "/", "{}");
  const pairs = Object.entries(headers);
  const used = new Verifier("svix", SECRET);
  assert.ok(used.verify(body, pairs.values()));
  for (const verifier of [used, new Verifier("svix", SECRET)]) {
    assert.throws(() => verifier.verify(body, [...pairs, ["WEBHOOK-ID", "msg_other"]]), { code: "malformed" });
  }
  const svix = sign("svix", "/", "{}");
  assert.ok(used.verify(svix.body, svix.headers));

  const toml = readFileSync(join(PROJECT, "examples/acme.toml"), "utf8");
  const longName = new Definition(toml.replaceAll("Acme-Signature", `${"A".repeat(40)}-Signature`));
  const signed = new Signer(longName, SECRET).sign("{}");
  assert.ok(Object.keys(signed.headers).some((name) => name.length > 40));
  assert.ok(new Verifier(longName, SECRET).verify(signed.body, signed.headers));
});

test("a definition serves as a scheme", () => {
  const acme = new Definition(readFileSync(join(PROJECT, "examples/acme.toml"), "utf8"));
  const signed = new Signer(acme, SECRET).sign("{}");
  assert.equal(new Verifier(acme, SECRET).verify(signed.body, signed.headers).scheme, "acme");
  assert.throws(() => new Definition("format = 7"), /line 1/);
});

test("an explanation gives its fix as an option", () => {
  const signed = sign("starship", "/orders");
  const why = new Verifier("starship", SECRET).explain(signed.body, signed.headers, {
    method: "POST",
    url: "/api/orders",
  });
  assert.deepEqual(
    [why.code, why.causes[0].id, why.causes[0].fix],
    ["mismatch", "path_prefix", "Pass { mountPrefix: '/api' }."],
  );
  assert.match(why.signedString, /^POST\n\/api\/orders\n/);
});

test("it signs on the larger curves as Node.js checks them, and not with RSA", () => {
  const pem = (key) => key.export({ type: "pkcs8", format: "pem" });
  const { privateKey, publicKey } = generateKeyPairSync("ec", { namedCurve: "P-384" });
  const [verifier, line] = [
    new Verifier("rfc9421", JSON.stringify(publicKey.export({ format: "jwk" }))),
    { method: "POST", url: "https://example.com/" },
  ];
  const signed = new Signer("rfc9421", pem(privateKey)).sign("{}", line);
  const { ok, signedString } = verifier.explain(signed.body, signed.headers, line);
  const signature = Buffer.from(new Headers(signed.headers).get("signature").split(":")[1], "base64");
  assert.ok(
    ok && verify("sha384", Buffer.from(signedString), { key: publicKey, dsaEncoding: "ieee-p1363" }, signature),
  );
  const rsa = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey;
  assert.throws(() => new Signer("rfc9421", pem(rsa)), /is for RSA/);
});

const stripe = new Verifier("stripe", SECRET);
const FAULTS = [
  [() => stripe.verify({ id: 1 }, {}), /not Object.*keepRawBody/],
  [() => stripe.verify(undefined, {}), /not undefined/],
  [() => stripe.verify("", "t=1"), /an object or a list of pairs, not string/],
  [() => stripe.verify("", ["a", "b"]), /\[name, value\] pair/],
  [() => stripe.verify("", {}, { now: 1740000000 }), /now must be a Date, not number/],
  [() => stripe.verify("", {}, { now: new Date(NaN) }), /valid Date/],
  [() => stripe.explain(new Uint8Array(17 << 20), {}), /up to 16 MiB/],
  [() => new Signer("starship", SECRET).sign("{}"), /starship needs the request's method and url/],
  [() => new Verifier("strip", SECRET), /did you mean stripe/],
  [() => new Verifier(SECRET, "stripe"), /it comes first/],
  [() => new Verifier("stripe", undefined), /secret is missing/],
  [() => new Verifier("stripe", [SECRET, undefined]), /not undefined/],
  [() => new Verifier("stripe", `${SECRET}\ud800`), /wrong type/],
  [() => new Verifier("discord", SECRET), /discord expects/],
  [() => new Verifier("stripe", SECRET, { mountPrefx: "/" }), /mountPrefx is not a setting: did you mean mountPrefix/],
  [() => new Verifier("stripe", SECRET, { window: NaN }), /window is not valid/],
  [() => stripe.verify("", {}, { path: "/" }), /path is not an option here/],
  [() => new Verifier("stripe", SECRET, { store: {} }), /store is not a setting/],
  [() => new Guard("stripe", Promise.resolve(SECRET)), /not Promise/],
  [() => new Guard("stripe", undefined), /secret is missing/],
  [() => new Guard("stripe", { secret: SECRET }), /secret is not a setting/],
  [() => new Guard("stripe", SECRET, { keyLookup: () => SECRET }), /secret cannot be used with keyLookup/],
  [() => new Guard("stripe", { keyLookup: { id: SECRET } }), /keyLookup must be a function/],
  [() => new Guard("stripe", SECRET, { store: `redis://:${SECRET}@host` }), /countersign-http\/stores, not string/],
  [() => new Guard("twilio", SECRET), /signs the full URL/],
  [() => new Guard("paypal", { recipient: "WH-1", fetchKeys: true, roots: "" }), /roots/],
  [() => new Redis(`redis://:${SECRET}@host`), /a client of ioredis/],
  [() => new Postgres(`postgres://:${SECRET}@host`), /a Pool/],
  [() => new Sqlite("replays.db"), /better-sqlite3/],
];

for (const [attempt, message] of FAULTS) {
  test(`a mistake is a TypeError that shows no secret: ${message.source}`, () => {
    assert.throws(attempt, (error) => {
      assert.match(error.message, message);
      return error instanceof TypeError && !inspect(error).includes(SECRET.slice(6, 20));
    });
  });
}

test("no inspection shows a secret", () => {
  const [signer, store] = [new Signer("gitlab", SECRET), new Redis({ call() {}, password: SECRET })];
  for (const holder of [stripe, signer, signer.sign(), store, new Guard("stripe", SECRET, { store })]) {
    const shown = inspect(holder, { showHidden: true, depth: null }) + JSON.stringify(holder);
    assert.ok(!shown.includes(SECRET.slice(6, 20)), shown);
  }
});

test("damaged or huge requests never trap the module", () => {
  let [state, rejections] = [1, 0];
  const below = (limit) => (state = (state * 48271) % 2147483647) % limit;
  const junk = ["", "\0", "\n", "é", "\udc80", ",", "=", "%", "9".repeat(30), "[".repeat(100_000), "(".repeat(8000)];
  const damage = (text) => text.slice(0, below(text.length + 1)) + junk[below(junk.length)] + text.slice(below(80));
  for (const { id } of schemes()) {
    let signed;
    try {
      signed = sign(id, "https://example.com/a?b=c", "{}", { secret: "0a".repeat(16), keyId: "id" });
    } catch (error) {
      // It needs another kind of key or body.
      assert.ok(error instanceof TypeError);
      continue;
    }
    const verifier = new Verifier(id, "0a".repeat(16));
    for (let round = 0; round < 50; round++) {
      const headers = Object.entries(signed.headers).map(([name, value]) => [name, below(2) ? damage(value) : value]);
      const request = [damage(String(Buffer.from(signed.body))), headers, { method: "POST", url: damage(signed.url) }];
      if (round < 2) verifier.explain(...request);
      try {
        verifier.verify(...request);
      } catch (error) {
        assert.ok(error instanceof Rejected, error);
        rejections++;
      }
    }
  }
  assert.ok(rejections > 2000);
  assert.throws(() => stripe.verify(new Uint8Array(257 << 20), {}), RangeError);
  const signed = sign("stripe", "/", new Uint8Array(100 << 20));
  assert.ok(stripe.verify(signed.body, signed.headers));
});

test("memory stays flat, with nothing freed by hand", (t) => {
  const grown = JSON.parse(execFileSync(process.execPath, ["--expose-gc", "apps/memory.mjs"], { cwd: HERE }));
  t.diagnostic(JSON.stringify(grown));
  assert.ok(grown.module < 1 << 20 && grown.heap < 4 << 20, JSON.stringify(grown));
});
