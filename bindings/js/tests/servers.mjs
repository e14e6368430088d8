// Real servers on loopback, and a client that sends a request byte for byte.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, copyFileSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { createServer, request as httpRequest } from "node:http";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";

import { Signer } from "countersign-http";
import { buildSync } from "esbuild";

export const HERE = import.meta.dirname;
export const PROJECT = process.env.COUNTERSIGN_PROJECT;
export const BINARY = process.env.COUNTERSIGN;
export const SECRET = "whsec_c2VjcmV0IGZvciB0aGUgdGVzdHMgb25seQ==";
const NOBODY = 65534;

export const program = (name) => join(HERE, "node_modules", name);

export function sign(scheme, url, body = "{}", { secret = SECRET, keyId, ...request } = {}) {
  return new Signer(scheme, secret, { keyId }).sign(body, { method: "POST", url, ...request });
}

export async function waitUntil(condition, seconds = 60) {
  const deadline = Date.now() + seconds * 1000;
  while (!(await condition())) {
    assert.ok(Date.now() < deadline, "it never happened");
    await sleep(20);
  }
}

/** In memory where it can be, since a busy disk could outlast a store's time-out. */
export function newFolder() {
  const folder = mkdtempSync(join(existsSync("/dev/shm") ? "/dev/shm" : tmpdir(), "countersign-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** `body` may be a list of chunks. */
export function clientOf(port) {
  async function send(path, body = "", headers = {}, method = "POST", agent = false) {
    const request = httpRequest({ host: "127.0.0.1", port, path, method, headers, agent });
    if (Array.isArray(body)) for (const chunk of body) request.write(chunk);
    // With text, Node.js would write the head as UTF-8 too.
    request.end(Array.isArray(body) ? undefined : Buffer.from(body));
    const [response] = await once(request, "response");
    request.on("error", () => {});
    const text = String(await buffer(response));
    return { status: response.statusCode, headers: response.headers, text, json: () => JSON.parse(text) };
  }
  const deliver = (signed, headers) => send(signed.url, signed.body, { ...signed.headers, ...headers });
  return { port, url: `http://127.0.0.1:${port}`, send, deliver };
}

/** Serves `listener` until the test ends. */
export async function listening(t, listener, server = createServer(listener)) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close().closeAllConnections());
  return clientOf(server.address().port);
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Runs a server until the test ends. It is told its port in $PORT, and in place of `{port}`. */
export async function running(t, command, words, { env, signal = "SIGKILL", ...options } = {}) {
  const port = await freePort();
  const environment = { ...process.env, SECRET, PORT: port, ...env };
  const child = spawn(
    command,
    words.map((it) => it.replace("{port}", port)),
    { cwd: HERE, env: environment, ...options },
  );
  let log = "";
  for (const output of [child.stdout, child.stderr]) output.on("data", (text) => (log += text));
  const exited = once(child, "exit");
  t.after(() => child.kill(signal) && exited);
  await waitUntil(() => {
    assert.equal(child.exitCode, null, log);
    const probe = connect(port, "127.0.0.1");
    return once(probe, "connect").then(
      () => probe.destroy(),
      () => false,
    );
  });
  return { ...clientOf(port), child, log: () => log };
}

export const onNode = (t, framework, env) => running(t, process.execPath, ["apps/on-node.mjs", framework], { env });

export function serve(t, scheme, flags = [], env = {}) {
  return running(
    t,
    BINARY,
    ["serve", "--scheme", scheme, "--secret-env=SECRET", "--listen=127.0.0.1:{port}", ...flags],
    { env },
  );
}

/** Bundles a Worker under the conditions that Wrangler uses, and runs it with no Node.js compatibility. */
export function onWorkerd(t, entry, variable = "SECRET") {
  const folder = newFolder();
  const conditions = ["workerd", "worker", "browser"];
  buildSync({
    entryPoints: [entry],
    bundle: true,
    format: "esm",
    conditions,
    external: ["*.wasm"],
    outfile: join(folder, "worker.js"),
  });
  copyFileSync(program("countersign-http/dist/workerd/countersign.wasm"), join(folder, "countersign.wasm"));
  writeFileSync(
    join(folder, "config.capnp"),
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [(name = "main", worker = .worker), (name = "internet", network = (allow = []))],
      sockets = [(name = "http", service = "main")],
    );
    const worker :Workerd.Worker = (
      modules = [(name = "worker.js", esModule = embed "worker.js"), (name = "countersign.wasm", wasm = embed "countersign.wasm")],
      bindings = [(name = "${variable}", fromEnvironment = "SECRET")],
      compatibilityDate = "2025-01-01",
    );`,
  );
  const words = ["serve", join(folder, "config.capnp"), "--verbose", "--socket-addr=http=127.0.0.1:{port}"];
  return running(t, program(".bin/workerd"), words, { signal: "SIGKILL" });
}

export const redisServer = (t) => running(t, "redis-server", ["--port", "{port}", "--bind", "127.0.0.1", "--save", ""]);

/** Gives its URL. PostgreSQL does not run as root. */
export async function postgresServer(t) {
  const programs = join("/usr/lib/postgresql", readdirSync("/usr/lib/postgresql").at(-1), "bin");
  const options = { cwd: newFolder(), ...(process.getuid() === 0 && { uid: NOBODY, gid: NOBODY }) };
  if (options.uid) chownSync(options.cwd, NOBODY, NOBODY);
  execFileSync(
    join(programs, "initdb"),
    ["-D", "data", "-U", "app", "-A", "trust", "--no-sync", "--no-locale"],
    options,
  );
  const words = ["-D", "data", "-F", "-h", "127.0.0.1", "-k", "", "-p", "{port}"];
  const server = await running(t, join(programs, "postgres"), words, { ...options, signal: "SIGQUIT" });
  await waitUntil(() => server.log().includes("ready to accept"));
  return `postgresql://app@127.0.0.1:${server.port}/postgres`;
}
