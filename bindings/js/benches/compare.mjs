// Compares the package with others, in one run. It needs the packages in tests/package.json.
// Usage: node compare.mjs [--brief]
import { execFileSync } from "node:child_process";

import tern from "@hookflo/tern";
import * as octokit from "@octokit/webhooks-methods";
import { Signer, Verifier } from "countersign-http";
import { Webhook } from "standardwebhooks";
import Stripe from "stripe";

const SECRET = "whsec_c2VjcmV0IGZvciB0aGUgYmVuY2htYXJrIG9ubHk=";
const HEADER_COUNT = 20;
const [ROUNDS, CALLS] = process.argv.includes("--brief") ? [1, 100] : [101, 1000];

const median = (values) => values.toSorted((one, other) => one - other)[values.length >> 1];

/** A JSON event of this size, with 20 headers in all, as Node.js would give it. */
function request(scheme, size) {
  const body = Buffer.from(JSON.stringify({ padding: "x".repeat(size - '{"padding":""}'.length) }));
  const headers = Object.fromEntries(new Headers(new Signer(scheme, SECRET).sign(body).headers));
  for (let count = Object.keys(headers).length; count < HEADER_COUNT; count++)
    headers[`x-other-${count}`] = `a value of usual length ${count}`;
  return { body, headers: JSON.parse(JSON.stringify(headers)) };
}

/** Each one's scheme, and its check of a request, which gives something true. */
const OTHERS = {
  stripe: [
    "stripe",
    ({ body, headers }) =>
      () =>
        Stripe.webhooks.signature.verifyHeader(
          body,
          headers["stripe-signature"],
          SECRET,
          300,
          Stripe.createNodeCryptoProvider(),
        ),
  ],
  standardwebhooks: [
    "standard-webhooks",
    ({ body, headers }, webhook = new Webhook(SECRET)) =>
      () =>
        webhook.verify(body, headers, { jsonParse: false }) === undefined,
  ],
  "@octokit/webhooks-methods": [
    "github",
    ({ body, headers }) =>
      () =>
        octokit.verify(SECRET, body.toString(), headers["x-hub-signature-256"]),
  ],
  "@hookflo/tern": [
    "stripe",
    ({ body, headers }) =>
      async () => {
        const sent = new Request("http://localhost/", { method: "POST", body, headers });
        return (await tern.WebhookVerificationService.verifyWithPlatformConfig(sent, "stripe", SECRET)).isValid;
      },
  ],
};

async function microseconds(check) {
  const start = performance.now();
  for (let call = 0; call < CALLS; call++) {
    const result = check();
    if (!(result instanceof Promise ? await result : result)) throw new Error("a request was refused");
  }
  return ((performance.now() - start) * 1000) / CALLS;
}

for (const [name, [scheme, checkOf]] of Object.entries(OTHERS)) {
  for (const size of [1 << 10, 20 << 10]) {
    const [sent, verifier, rounds] = [request(scheme, size), new Verifier(scheme, SECRET), []];
    const [ours, theirs] = [() => verifier.verify(sent.body, sent.headers), checkOf(sent)];
    for (let round = 0; round < ROUNDS; round++) rounds.push([await microseconds(ours), await microseconds(theirs)]);
    const [ratio, ...times] = [([our, their]) => their / our, ([our]) => our, ([, their]) => their].map((it) =>
      median(rounds.map(it)).toFixed(2),
    );
    console.log(`${name}, ${size >> 10} KiB: ${ratio} times as fast (${times.join(" and ")} microseconds)`);
  }
}

const LOAD = `const start = performance.now();
  const { Verifier } = require("countersign-http");
  new Verifier("stripe", "secret");
  console.log(String(performance.now() - start));`;
const loads = Array.from({ length: ROUNDS }, () =>
  Number(execFileSync(process.execPath, ["-e", LOAD], { cwd: import.meta.dirname })),
);
console.log(`loading the package and building a verifier: ${median(loads).toFixed(1)} ms`);
