// The example provider sells through the real @x402/evm facilitator, on a stand-in chain. Nothing leaves loopback.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { json } from "node:stream/consumers";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

import { x402Client } from "@x402/core/client";
import { x402Facilitator } from "@x402/core/facilitator";
import { decodePaymentRequiredHeader, decodePaymentResponseHeader, encodePaymentSignatureHeader } from "@x402/core/http";
import { ExactEvmScheme as EvmClient } from "@x402/evm/exact/client";
import { ExactEvmScheme as EvmFacilitator } from "@x402/evm/exact/facilitator";
import { privateKeyToAccount } from "viem/accounts";

import { bytes, target } from "./cli.mjs";
import { Chain } from "./evm-chain.test-support.mjs";
import { listen, start } from "./servers.test-support.mjs";

const NETWORK = "eip155:84532";
const USDC = "0x036CbD53842c5426634e7929541eC2318f3dCF7e";
const WALLET = fileURLToPath(new URL("evm-wallet.mjs", import.meta.url));
const newKey = () => `0x${bytes(32).toString("hex")}`;

// `calls` lists what the facilitator answered, such as "settle: settlement_pending".
async function openShop({ missedReceipts = 0, lostAnswers = 0 }) {
  const chain = new Chain(USDC, missedReceipts);
  const facilitator = new x402Facilitator().register(NETWORK, new EvmFacilitator(chain));
  const token = bytes(16).toString("hex");
  const calls = [];
  const facilitatorUrl = await listen(async (request, response) => {
    if (request.headers.authorization !== `Bearer ${token}`) return response.writeHead(401).end();
    const { paymentPayload, paymentRequirements } = await json(request);
    const route = request.url.slice(1);
    const answer = await facilitator[route](paymentPayload, paymentRequirements);
    calls.push(`${route}: ${answer.invalidReason ?? answer.errorReason ?? "ok"}`);
    if (route === "settle" && lostAnswers-- > 0) response.destroy();
    else response.end(JSON.stringify(answer));
  });
  const payTo = privateKeyToAccount(newKey()).address;
  const offer = { scheme: "exact", network: NETWORK, amount: "5000", asset: USDC, payTo, maxTimeoutSeconds: 300, extra: { name: "USDC", version: "2" } };
  const origin = await start("examples/shadowfeed_provider", [], {
    SHADOWFEED_PARTNER_SECRET: "secret",
    FACILITATOR_URL: facilitatorUrl,
    FACILITATOR_TOKEN: token,
    OTHER_OFFER: JSON.stringify(offer),
    PORT: "0",
  });
  return { url: `${origin}/feeds/whale-alerts`, payTo, calls, transfers: chain.transfers };
}

// The real client reads our challenge, and chooses and signs its offer.
async function signPayment(shop) {
  const challenge = decodePaymentRequiredHeader((await fetch(shop.url)).headers.get("payment-required"));
  return new x402Client().register(NETWORK, new EvmClient(privateKeyToAccount(newKey()))).createPaymentPayload(challenge);
}

async function present(shop, payment) {
  const response = await fetch(shop.url, { headers: { "payment-signature": encodePaymentSignatureHeader(payment) } });
  const receipt = response.headers.get("payment-response");
  return { status: response.status, body: await response.json(), receipt: receipt && decodePaymentResponseHeader(receipt) };
}

function assertPaidOnce(shop, receipt) {
  assert.deepEqual(shop.transfers.map(({ to, value, hash }) => [to, value, hash]), [[shop.payTo, 5000n, receipt.transaction]]);
}

const PENDING = "settle: settlement_pending";
const USED = "invalid_exact_evm_nonce_already_used";

test("a payment that is pending for a moment is served in the same request", async () => {
  const shop = await openShop({ missedReceipts: 1 });
  const payment = await signPayment(shop);
  assert.deepEqual(payment.accepted.extra, { name: "USDC", version: "2", paymentFlow: "upfront" });
  const { status, body, receipt } = await present(shop, payment);
  assert.deepEqual([status, body.feed, shop.calls], [200, "whale-alerts", ["verify: ok", PENDING, "settle: ok"]]);
  assertPaidOnce(shop, receipt);
});

test("a payment that stays pending is served when it comes again, and only once", async () => {
  const shop = await openShop({ missedReceipts: 2 });
  const payment = await signPayment(shop);
  const pending = await present(shop, payment);
  assert.deepEqual([pending.status, pending.receipt.errorReason], [502, "settlement_pending"]);

  // The facilitator knows a pending payment by its signature alone, so /settle would take this one.
  const altered = structuredClone(payment);
  altered.payload.authorization.nonce = newKey();
  assert.equal((await present(shop, altered)).status, 402);

  const served = await present(shop, payment);
  assert.deepEqual([served.status, served.body.feed, served.receipt.transaction], [200, "whale-alerts", pending.body.transaction]);
  assert.equal((await present(shop, payment)).status, 402);
  assert.deepEqual(shop.calls, ["verify: ok", PENDING, PENDING, "verify: invalid_exact_evm_signature", "settle: ok", `verify: ${USED}`]);
  assertPaidOnce(shop, served.receipt);
});

test("the example buyer signs once, and is served after its payment was pending", async () => {
  const shop = await openShop({ missedReceipts: 3 });
  const env = { NETWORK, ASSET: USDC, MAX_UNITS: "5000", EVM_KEY: newKey() };
  const { stdout, stderr } = await promisify(execFile)(target("examples/x402_buyer"), [shop.url, process.execPath, WALLET], { env });
  assert.deepEqual([JSON.parse(stdout).feed, shop.calls], ["whale-alerts", ["verify: ok", PENDING, PENDING, PENDING, "settle: ok"]]);
  assertPaidOnce(shop, JSON.parse(stderr.match(/^receipt: (.*)$/m)[1]));
});

test("a payment is served after the answer that called it pending was lost", async () => {
  const shop = await openShop({ missedReceipts: 1, lostAnswers: 1 });
  const payment = await signPayment(shop);
  assert.equal((await present(shop, payment)).status, 502);
  const { status, receipt } = await present(shop, payment);
  assert.deepEqual([status, shop.calls], [200, ["verify: ok", PENDING, "settle: ok"]]);
  assertPaidOnce(shop, receipt);
});

test("the buyer is not asked to pay again after the answer that called it settled was lost", async () => {
  const shop = await openShop({ lostAnswers: 1 });
  const payment = await signPayment(shop);
  assert.equal((await present(shop, payment)).status, 502);
  const { status, receipt } = await present(shop, payment);
  assert.deepEqual([status, receipt.errorReason, shop.transfers.length], [502, USED, 1]);
});
