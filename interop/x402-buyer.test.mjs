// The example buyer pays the real x402-stacks paymentMiddleware, through a stand-in facilitator. Nothing leaves loopback.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { json } from "node:stream/consumers";
import { test } from "node:test";
import { fileURLToPath } from "node:url";

import stacks from "@stacks/transactions";
import x402 from "x402-stacks";

import { bytes, target } from "./cli.mjs";
import { listen } from "./servers.test-support.mjs";

// The middleware's HTTP client would otherwise send its call to any proxy in the environment.
process.env.no_proxy = process.env.npm_config_no_proxy = "127.0.0.1";

const WALLET = fileURLToPath(new URL("stacks-wallet.mjs", import.meta.url));
const newKey = () => `${bytes(32).toString("hex")}01`;

// Checks the signature as a node would, and reports what the transaction really does.
function settle({ paymentPayload, paymentRequirements }) {
  const transaction = stacks.deserializeTransaction(paymentPayload.payload.transaction);
  transaction.verifyOrigin();
  return {
    receipt: { success: true, transaction: `0x${transaction.txid()}`, network: paymentRequirements.network },
    transfer: {
      amount: transaction.payload.amount,
      recipient: stacks.cvToString(transaction.payload.recipient),
      network: `stacks:${transaction.chainId}`,
    },
  };
}

// The parts of Express that the middleware uses.
function asExpress(request, response) {
  Object.assign(request, { protocol: "http", originalUrl: request.url, get: (name) => request.headers[name] });
  response.status = (statusCode) => Object.assign(response, { statusCode });
  response.json = (body) => response.setHeader("content-type", "application/json").end(JSON.stringify(body));
}

async function openShop({ network = "testnet", fault, ...terms }) {
  const settlements = [];
  const facilitatorUrl = await listen(async (request, response) => {
    const sent = await json(request);
    const settled = settle(sent);
    settlements.push({ route: request.url, ...sent, ...settled });
    if (fault) fault(response);
    else response.end(JSON.stringify(settled.receipt));
  });
  const payTo = x402.privateKeyToAccount(newKey(), network).address;
  const paywall = x402.paymentMiddleware({ amount: 5000n, payTo, network, facilitatorUrl, ...terms });
  const origin = await listen((request, response) => {
    asExpress(request, response);
    paywall(request, response, () => response.end("the data"));
  });
  return { url: `${origin}/feed?page=1`, payTo, settlements };
}

function buy(url, settings) {
  const env = { MAX_STX: "0.005", STACKS_KEY: newKey(), ...settings };
  return new Promise((resolve) => {
    execFile(target("examples/x402_buyer"), [url, process.execPath, WALLET], { env }, (error, stdout, stderr) =>
      resolve({ status: error ? error.code : 0, stdout, stderr }),
    );
  });
}

for (const [network, id] of [["testnet", "stacks:2147483648"], ["mainnet", "stacks:1"]]) {
  test(`the buyer pays on ${network}, and gets the data and the receipt`, async () => {
    const shop = await openShop({ network, description: "A feed", extra: { memo: "kept" } });
    const { status, stdout, stderr } = await buy(shop.url, { NETWORK: id });
    assert.deepEqual([status, stdout, shop.settlements.length], [0, "the data\n", 1], stderr);

    const [{ route, paymentPayload, paymentRequirements, receipt, transfer }] = shop.settlements;
    assert.equal(route, "/settle");
    assert.deepEqual(transfer, { amount: 5000n, recipient: shop.payTo, network: id });
    assert.deepEqual(paymentPayload.accepted, paymentRequirements);
    assert.deepEqual(paymentPayload.resource, { url: shop.url, description: "A feed" });
    assert.deepEqual(JSON.parse(stderr.match(/^receipt: (.*)$/m)[1]), receipt);
    assert.ok(!stderr.includes(paymentPayload.payload.transaction));
  });
}

const UNPAYABLE = [
  ["a higher price", { amount: 5001n }, /the price of 5001 STX is over the limit of 5000/],
  ["another network", { network: "mainnet" }, /no allowance covers .*exact 5000 STX on stacks:1\]/],
  ["another asset", { tokenType: "sBTC" }, /no allowance covers .*5000 SBTC/],
  ["another scheme", { scheme: "upto" }, /no allowance covers .*upto 5000/],
];
for (const [name, terms, reason] of UNPAYABLE) {
  test(`the buyer says why it does not pay ${name}`, async () => {
    const shop = await openShop(terms);
    const { status, stderr } = await buy(shop.url);
    assert.deepEqual([status, shop.settlements], [1, []]);
    assert.match(stderr, reason);
  });
}

// This middleware answers 402 even when the money may have moved, so paying each 402 would pay twice.
const failed = (errorReason) => (response) => response.writeHead(400).end(JSON.stringify({ success: false, errorReason }));
const FAULTS = [
  ["declines", failed("insufficient_funds"), "insufficient_funds"],
  ["is still waiting for a block", failed("transaction_pending"), "transaction_pending"],
  ["hangs up", (response) => response.destroy(), "unexpected_settle_error"],
];
for (const [name, fault, error] of FAULTS) {
  test(`the buyer pays once when the facilitator ${name}`, async () => {
    const shop = await openShop({ fault });
    const { status, stdout, stderr } = await buy(shop.url);
    assert.deepEqual([status, shop.settlements.length, JSON.parse(stdout).error], [1, 1, error]);
    assert.match(stderr, /a payment was already sent/);
  });
}
