// An adapter for `countersign conform`. Copy it, and make `verify` and `sign` call your own code.
//
//   countersign conform --scheme starship-webhook -- node adapter.mjs
import { createHmac, timingSafeEqual } from "node:crypto";
import { createInterface } from "node:readline";

// Replace these two functions, which may be async. Return { unsupported: true } from one that you don't need.

function verify(request, body, secrets, nowMs) {
  const distinctValues = (wanted) => [
    ...new Set(request.headers.filter(([name]) => name.toLowerCase() === wanted).map(([, value]) => value)),
  ];
  const signatures = distinctValues("x-signature");
  const timestamps = distinctValues("x-timestamp");
  if (signatures.length === 0) return { ok: false, error: "missing_signature" };
  // A header may be repeated only with the same value.
  if (signatures.length !== 1 || timestamps.length !== 1) return { ok: false, error: "malformed" };
  const [signature] = signatures;
  const [timestamp] = timestamps;
  if (!/^[0-9a-f]{64}$/i.test(signature) || !/^[0-9]{1,19}$/.test(timestamp)) return { ok: false, error: "malformed" };
  const age = Math.floor(nowMs / 1000) - Number(timestamp);
  if (Math.abs(age) > 300) return { ok: false, error: age > 0 ? "stale" : "future" };
  for (const secret of secrets) {
    const expected = createHmac("sha256", secret).update(`${timestamp}.`).update(body).digest();
    if (timingSafeEqual(expected, Buffer.from(signature, "hex"))) return { ok: true };
  }
  return { ok: false, error: "mismatch" };
}

function sign(request, body, secret, nowMs) {
  const timestamp = String(Math.floor(nowMs / 1000));
  const canonical = Buffer.concat([Buffer.from(`${timestamp}.`), body]);
  const signature = createHmac("sha256", secret).update(canonical).digest("hex");
  const headers = request.headers.filter(([name]) => !["x-signature", "x-timestamp"].includes(name.toLowerCase()));
  headers.push(["X-Signature", signature], ["X-Timestamp", timestamp]);
  return { request: { ...request, headers }, canonical_base64: canonical.toString("base64") };
}

// The protocol: one JSON object a line in, and one out. Log to stderr, because stdout is for answers.
// Other schemes also need the line's `options` and, to sign, its `nonce`.

for await (const line of createInterface({ input: process.stdin })) {
  const { op, request, secrets, secret, now_ms: nowMs } = JSON.parse(line);
  const body = Buffer.from(request.body_base64, "base64");
  let answer = { unsupported: true };
  if (op === "verify") answer = await verify(request, body, secrets, nowMs);
  if (op === "sign") answer = await sign(request, body, secret, nowMs);
  console.log(JSON.stringify(answer));
}
