// Runs the library as a bare WebAssembly module, as an edge worker would. `run` builds it.
import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { test } from "node:test";

// It is given no imports, so it can reach no clock and no random source.
const { instance } = await WebAssembly.instantiate(readFileSync(process.env.MODULE), {});

function call(name, input = []) {
  for (const byte of input) instance.exports.push_byte(byte);
  instance.exports[name]();
  const output = [];
  for (let byte; (byte = instance.exports.pop_byte()) >= 0; ) output.push(byte);
  return Buffer.from(output.reverse()).toString().split("\n");
}

const folder = new URL("../../vectors/", import.meta.url);
const files = readdirSync(folder).filter((name) => name.endsWith(".json"));
const read = (name) => readFileSync(new URL(name, folder));

test("every vector passes", (context) => {
  let count = 0;
  for (const name of files) {
    const { vectors } = JSON.parse(read(name));
    const lines = call("run_vectors", read(name));
    assert.equal(lines.length, vectors.length, name);
    // aws-lc is C, which this target cannot build.
    assert.deepEqual(lines.filter((line) => line !== "ok" && !/`aws-lc`/.test(line)), [], name);
    count += lines.filter((line) => line === "ok").length;
  }
  assert.ok(count > 0);
  context.diagnostic(`${count} vectors`);
});

test("a vector that is wrong fails", () => {
  const file = JSON.parse(read("github.json"));
  for (const vector of file.vectors) vector.secrets = ["another secret"];
  assert.ok(call("run_vectors", Buffer.from(JSON.stringify(file))).some((line) => /mismatch/.test(line)));
});

test("with no clock or random source there is a clear error, and no panic", () => {
  const noClock = "verification is unavailable: bare WebAssembly has no clock: pass the host's to `with_clock`";
  const noNonce = "verification is unavailable: there is no source of nonces: pass one";
  assert.deepEqual(call("run_without_a_system"), [noClock, noClock, noClock, noNonce, "ok", "ok"]);
});

test("with a clock, a retry gets in and a replay does not", () => {
  assert.deepEqual(call("run_retries"), ["ok", "ok", "the request has already been handled"]);
});

test("under a host, a lease is taken and renewed, a time-out holds and a key is fetched", () => {
  assert.deepEqual(call("run_slow_handler"), ["0 Chunk", "0 Redis", "5 Redis", "10 Redis", "admitted: true"]);
  assert.deepEqual(call("run_silent_redis"), [
    "0 Chunk",
    "0 Redis",
    "1 verification is unavailable: the replay store failed: Redis did not answer in 1 s",
  ]);
  assert.deepEqual(call("run_key_source"), ["0 Chunk", "0 Fetch", "admitted: true"]);
});
