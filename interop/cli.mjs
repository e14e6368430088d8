// The CLI under test, and seeded random payloads.
import { spawnSync } from "node:child_process";
import { createHash, randomUUID } from "node:crypto";
import { fileURLToPath } from "node:url";

export const target = (path) => `${process.env.CARGO_TARGET_DIR ?? fileURLToPath(new URL("../target", import.meta.url))}/debug/${path}`;

function run(command, scheme, secret, { url, headers = {}, body }) {
  const flags = Object.entries(headers).flatMap(([name, value]) => ["-H", `${name}: ${value}`]);
  const words = [command, "--scheme", scheme, "--secret-env", "SECRET", ...flags, "--data-binary", "@-", url];
  const ran = spawnSync(target("countersign"), words, { input: body, env: { SECRET: secret }, encoding: "utf8" });
  if (ran.status !== 0 && ran.status !== 1) throw new Error(ran.error ?? ran.stderr);
  return ran;
}

export const accepts = (scheme, secret, request) => run("verify", scheme, secret, request).status === 0;

export function sign(scheme, secret, request) {
  const wire = run("sign", scheme, secret, request).stdout;
  const end = wire.indexOf("\r\n\r\n");
  const [first, ...lines] = wire.slice(0, end).split("\r\n");
  const headers = lines.map((line) => [line.slice(0, line.indexOf(":")).toLowerCase(), line.slice(line.indexOf(":") + 2)]);
  return { url: first.split(" ")[1], headers: Object.fromEntries(headers), body: wire.slice(end + 4) };
}

export const seed = process.env.SEED ?? randomUUID();
let drawn = 0;
export const bytes = (length) => createHash("shake256", { outputLength: length }).update(`${seed} ${drawn++}`).digest();

const LETTERS = [..."abcXYZ019 .,:;=&+%/\\\"'<>\n\té日🙂"];
export const text = () => [...bytes(1 + (bytes(1)[0] % 60))].map((byte) => LETTERS[byte % LETTERS.length]).join("");
