// Fetching keys, from a TLS server on loopback.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { generateKeyPairSync, sign as signWith } from "node:crypto";
import dns from "node:dns";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import { test } from "node:test";
import tls from "node:tls";
import { crc32 } from "node:zlib";

import { Guard, Signer } from "countersign-http";
import { protect } from "countersign-http/fetch";
import { sendSigned } from "countersign-http/testing";

import { HERE, listening, newFolder, program } from "./servers.mjs";

const folder = newFolder();

/** A certificate and its key. With no issuer, it is a root. */
function certificate(name, issuer, names) {
  const words = [
    "req",
    "-x509",
    "-newkey",
    "rsa:2048",
    "-nodes",
    "-subj",
    `/CN=${name}`,
    "-keyout",
    `${name}.key`,
    "-out",
    `${name}.pem`,
  ];
  const issued = [
    "-CA",
    `${issuer}.pem`,
    "-CAkey",
    `${issuer}.key`,
    "-addext",
    `subjectAltName=${names}`,
    "-addext",
    "basicConstraints=CA:FALSE",
  ];
  execFileSync("openssl", [...words, ...(issuer ? issued : [])], { cwd: folder, stdio: "pipe" });
  const [cert, key] = ["pem", "key"].map((it) => readFileSync(join(folder, `${name}.${it}`), "utf8"));
  return { cert, key };
}

const root = certificate("root");
const serverKeys = certificate("server", "root", "IP:127.0.0.1,DNS:social.example,DNS:api.paypal.com");
const { privateKey, publicKey } = generateKeyPairSync("ed25519");
const PEM = privateKey.export({ type: "pkcs8", format: "pem" });
const JWKS = JSON.stringify({ keys: [{ ...publicKey.export({ format: "jwk" }), kid: "one" }] });

/** Every TLS connection goes to this server, and trusts our root. Gives the addresses that each was held to. */
async function keyServer(t, answer) {
  const [{ port }, connect, heldTo] = [
    await listening(t, undefined, createServer(serverKeys, answer)),
    tls.connect,
    [],
  ];
  t.mock.method(tls, "connect", (options, ...rest) => {
    options.lookup?.(options.host, { all: true }, (_, all) => heldTo.push(...all.map((it) => it.address)));
    return connect({ ...options, host: "127.0.0.1", port, lookup: undefined, ca: root.cert }, ...rest);
  });
  return { port, heldTo };
}

function route(scheme, options) {
  const lines = [];
  const guard = new Guard(scheme, {
    origin: "http://localhost",
    backendTimeout: 30,
    log: (_, line) => lines.push(line),
    ...options,
  });
  return { handler: protect(guard, () => new Response()), lines };
}

async function statusWithJwks(port) {
  const { handler, lines } = route("rfc9421", { jwksUrl: `https://127.0.0.1:${port}/keys` });
  return [
    (await sendSigned(handler, new Signer("rfc9421", PEM, { keyId: "one" }), "/", { json: {} })).status,
    lines.join("\n"),
  ];
}

test("a key set is fetched", async (t) => {
  const { port } = await keyServer(t, (request, response) => response.end(JWKS));
  assert.deepEqual(await statusWithJwks(port), [200, ""]);
});

const BAD_ANSWERS = {
  302: (request, response) =>
    request.url === "/moved" ? response.end(JWKS) : response.writeHead(302, { Location: "/moved" }).end(),
  "longer than 256 KiB": (request, response) => response.write(JWKS + " ".repeat(300 << 10)),
  "no answer came in 5 s": (request, response) => response.write(" "),
};

for (const [reason, answer] of Object.entries(BAD_ANSWERS)) {
  test(`a fetch keeps the rules, and hangs up: ${reason}`, async (t) => {
    const closes = [];
    const { port } = await keyServer(
      t,
      (request, response) => closes.push(once(response, "close")) && answer(request, response),
    );
    const [status, log] = await statusWithJwks(port);
    assert.deepEqual([status, log.includes(reason), (await Promise.all(closes)).length], [503, true, 1], log);
  });
}

const KEY_ID = "https://social.example/actor#key";

test("a stranger's host is reached only at the public address that was checked", async (t) => {
  const actor = JSON.stringify({
    publicKey: { id: KEY_ID, publicKeyPem: publicKey.export({ type: "spki", format: "pem" }) },
  });
  const { heldTo } = await keyServer(t, (request, response) =>
    response.setHeader("Content-Type", "application/activity+json").end(actor),
  );
  for (const [addresses, status] of [
    [["127.0.0.1", "10.0.0.1", "fe80::1%1"], 503],
    [["10.0.0.1", "93.184.216.34"], 200],
  ]) {
    t.mock.method(dns.promises, "lookup", async () => addresses.map((address) => ({ address })));
    const { handler, lines } = route("mastodon", { fetchKeys: true });
    assert.equal(
      (await sendSigned(handler, new Signer("mastodon", PEM, { keyId: KEY_ID }), "/", { json: {} })).status,
      status,
      lines[0],
    );
  }
  assert.deepEqual(heldTo, ["93.184.216.34"]);
});

test("a runtime that cannot hold a connection to an address fetches nothing, and says so", () => {
  const script = `import { Guard, Signer } from "countersign-http";
    import { protect } from "countersign-http/fetch";
    import { sendSigned } from "countersign-http/testing";
    const guard = new Guard("mastodon", { fetchKeys: true, origin: "http://localhost", log: (_, line) => console.log(line) });
    const signer = new Signer("mastodon", ${JSON.stringify(PEM)}, { keyId: "${KEY_ID}" });
    console.log(String((await sendSigned(protect(guard, () => new Response()), signer, "/", { json: {} })).status));`;
  // Deno is given no right to the network, so nothing could leave this machine even if the check failed.
  const printed = execFileSync(program(".bin/deno"), ["run", "--allow-read", "-"], {
    cwd: HERE,
    input: script,
    encoding: "utf8",
  });
  assert.match(printed, /so nothing is fetched.*\n503\n$/s);
});

test("PayPal's certificate must chain to a trusted root", async (t) => {
  const leaf = certificate("leaf", "root", "DNS:messageverificationcerts.paypal.com");
  await keyServer(t, (request, response) => response.end(leaf.cert));
  const time = new Date().toISOString().replace(/\.\d+/, "");
  const headers = {
    "PayPal-Transmission-Id": "1",
    "PayPal-Transmission-Time": time,
    "PayPal-Transmission-Sig": signWith("sha256", Buffer.from(`1|${time}|WH-1|${crc32("{}")}`), leaf.key).toString(
      "base64",
    ),
    "PayPal-Auth-Algo": "SHA256withRSA",
    "PayPal-Cert-Url": "https://api.paypal.com/v1/notifications/certs/CERT-1",
  };
  for (const [roots, status] of [
    [undefined, 503],
    [root.cert, 200],
  ]) {
    const { handler, lines } = route("paypal", {
      fetchKeys: true,
      roots,
      tenantLookup: () => ({ name: "acme", recipient: "WH-1" }),
    });
    assert.equal(
      (await handler(new Request("http://localhost/", { method: "POST", headers, body: "{}" }))).status,
      status,
      lines[0],
    );
    assert.equal(/is not trusted/.test(lines[0]), status === 503);
  }
});
