// The real x402-stacks client pays the example, through a stand-in facilitator. Nothing leaves loopback.
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { createInterface } from "node:readline";
import { json } from "node:stream/consumers";
import { after, test } from "node:test";

import { bytes, target } from "./cli.mjs";

// The client asks a public API for its fee and nonce. It must be stubbed before it loads.
globalThis.fetch = async (url) => {
  if (String(url).includes("/fees/transfer")) return new Response("1");
  const fee = { fee: 180, fee_rate: 1 };
  return Response.json({ nonce: 0, possible_next_nonce: 0, balance: "0x0", estimations: [fee, fee, fee] });
};
const { default: x402 } = await import("x402-stacks");

const calls = [];
const facilitator = createServer(async (request, response) => {
  const sent = await json(request);
  calls.push({ route: request.url, ...sent });
  const settled = { success: true, transaction: `0x${calls.length}`, network: sent.paymentRequirements.network };
  response.end(JSON.stringify(request.url === "/verify" ? { isValid: true } : settled));
});
await once(facilitator.listen(0, "127.0.0.1"), "listening");

const env = { SHADOWFEED_PARTNER_SECRET: "partner-secret", FACILITATOR_URL: `http://127.0.0.1:${facilitator.address().port}`, PORT: "0" };
const provider = spawn(target("examples/shadowfeed_provider"), { env, stdio: ["ignore", "pipe", "inherit"] });
const [firstLine] = await once(createInterface(provider.stdout), "line");
const origin = firstLine.replace("listening on ", "");
after(() => {
  provider.kill();
  facilitator.close();
});

for (const [network, id] of [["testnet", "stacks:2147483648"], ["mainnet", "stacks:1"]]) {
  test(`the client pays on ${network}, and gets the data and the receipt`, async () => {
    const account = x402.privateKeyToAccount(`${bytes(32).toString("hex")}01`, network);
    const response = await x402.createPaymentClient(account, { baseURL: origin, proxy: false }).get("/feeds/whale-alerts");
    assert.equal(response.data.feed, "whale-alerts");
    assert.deepEqual(x402.getPaymentResponseFromHeaders(response), { success: true, transaction: "0x2", network: id });

    const [verify, settle, ...more] = calls.splice(0);
    assert.deepEqual([verify.route, settle.route, more], ["/verify", "/settle", []]);
    assert.equal(settle.paymentRequirements.amount, "5000");
    assert.ok(settle.paymentPayload.payload.transaction.includes((5000).toString(16).padStart(16, "0")));
  });
}

test("probe passes the example", () => {
  const words = ["probe", "--scheme", "shadowfeed", "--secret-env", "SHADOWFEED_PARTNER_SECRET", "--json", origin];
  const { ok, outcome, path } = JSON.parse(spawnSync(target("countersign"), words, { env }).stdout);
  assert.deepEqual({ ok, outcome, path }, { ok: true, outcome: "ok", path: "/feeds/whale-alerts" });
});
