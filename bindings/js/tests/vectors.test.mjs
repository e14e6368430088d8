// The package gives the library's verdicts.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { schemes } from "countersign-http";

import { call, vectorsIn } from "./apps/vectors.mjs";
import { BINARY, HERE, program, PROJECT } from "./servers.mjs";

const ownFiles = readdirSync(join(PROJECT, "vectors"))
  .filter((it) => it.endsWith(".json"))
  .map((it) => join(PROJECT, "vectors", it));
const others = ["core", "published", "published-2", "outside", "outside-2", "real-traffic", "real-traffic-2"];
const files = [...ownFiles, ...others.map((it) => join(PROJECT, `../shared/vectors/${it}.json`)).filter(existsSync)];

const RUNTIMES = {
  "Node.js": [process.execPath],
  "Node.js with no crypto module": [process.execPath, "--import=data:text/javascript,delete process.getBuiltinModule"],
  Bun: [program(".bin/bun")],
  Deno: [program(".bin/deno"), "run", "--allow-read"],
};

for (const [name, [command, ...flags]] of Object.entries(RUNTIMES)) {
  test(`every vector passes in ${name}`, (t) => {
    const passed = Number(execFileSync(command, [...flags, "apps/vectors.mjs", ...files], { cwd: HERE }));
    assert.equal(passed, files.flatMap(vectorsIn).length);
    t.diagnostic(`${passed} vectors`);
  });
}

test("every scheme of the command is listed, and is explained", () => {
  const listed = JSON.parse(execFileSync(BINARY, ["schemes", "--json"]));
  assert.deepEqual(
    schemes(),
    listed.map(({ id, secret, window_seconds }) => ({ id, secret, window: window_seconds })),
  );
  const vectors = ownFiles.flatMap(vectorsIn);
  for (const { id } of schemes()) {
    const why = call(
      "explain",
      vectors.find((it) => it.scheme === id && it.expect === "mismatch"),
    );
    assert.deepEqual([why.ok, why.code, why.causes.length > 0], [false, "mismatch", true], id);
  }
});

for (const scheme of ["shadowfeed", "data-contract", "sheen", "sheen-v1", "sheen-v2", "starship", "starship-webhook"]) {
  test(`conform finds nothing under ${scheme}`, () => {
    const run = spawnSync(
      BINARY,
      ["conform", "--json", "--scheme", scheme, "--", process.execPath, "apps/adapter.mjs"],
      { cwd: HERE },
    );
    const { findings, unsupported } = JSON.parse(run.stdout);
    assert.deepEqual([run.status, findings, unsupported], [0, [], 0]);
  });
}
