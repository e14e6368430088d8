// Standard Webhooks' own SDK against the CLI: v2a signatures both ways, and the answer to a challenge.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { test } from "node:test";

import { Webhook, WebhookAsymmetric, WebhookAsymmetricSigner } from "standardwebhooks";

import { bytes, seed, target, text } from "./cli.mjs";
import { listen, start } from "./servers.test-support.mjs";

const ROUNDS = 10;
const SCHEME = ["--scheme", "standard-webhooks", "--secret-env", "SECRET"];

function run(command, secret, endpoint, { headers = {}, body }) {
  const flags = Object.entries(headers).flatMap(([name, value]) => ["-H", `${name}: ${value}`]);
  const words = [command, ...SCHEME, "--recipient", endpoint, ...flags, "--data-binary", "@-", "https://example.com/"];
  return spawnSync(target("countersign"), words, { input: body, env: { SECRET: secret }, encoding: "utf8" });
}

function signedBy(sign, body) {
  const [id, now] = [`msg_${bytes(8).toString("hex")}`, new Date()];
  const seconds = `${Math.floor(now / 1000)}`;
  return { body, headers: { "webhook-id": id, "webhook-timestamp": seconds, "webhook-signature": sign(id, now, body) } };
}

function newEndpoint() {
  const [id, privateKey] = [`ep_${bytes(8).toString("hex")}`, `whsk_${bytes(32).toString("base64")}`];
  const signer = new WebhookAsymmetricSigner(privateKey);
  const publicKey = signer.publicKey();
  return { id, privateKey, publicKey, sdk: new WebhookAsymmetric(id, [publicKey]), sign: signer.sign.bind(signer, id) };
}

test(`v2a verifies on both sides, and only at its own endpoint, with SEED=${seed}`, () => {
  for (let round = 0; round < ROUNDS; round++) {
    const [endpoint, body] = [newEndpoint(), JSON.stringify({ note: text() })];
    const wire = run("sign", endpoint.privateKey, endpoint.id, { body }).stdout;
    const headers = Object.fromEntries([...wire.matchAll(/^(webhook-\w+): (\S+)/gm)].map((found) => found.slice(1)));

    for (const request of [{ headers, body }, signedBy(endpoint.sign, body)]) {
      assert.deepEqual(endpoint.sdk.verify(body, request.headers), JSON.parse(body));
      assert.equal(run("verify", endpoint.publicKey, endpoint.id, request).status, 0);
      assert.throws(() => new WebhookAsymmetric("ep_other", [endpoint.publicKey]).verify(body, request.headers), /No matching/);
      assert.equal(run("verify", endpoint.publicKey, "ep_other", request).status, 1);
      assert.equal(run("verify", endpoint.publicKey, endpoint.id, { ...request, body: `${body} ` }).status, 1);
    }
  }
});

const [secret, endpoint] = [`whsec_${bytes(24).toString("base64")}`, newEndpoint()];
const shared = new Webhook(secret);

for (const { version, key, flags, sdk, sign } of [
  { version: "v1", key: secret, flags: [], sdk: shared, sign: shared.sign.bind(shared) },
  { version: "v2a", key: endpoint.publicKey, flags: ["--recipient", endpoint.id], sdk: endpoint.sdk, sign: endpoint.sign },
]) {
  test(`the SDK accepts the gateway's answer to a ${version} challenge, with SEED=${seed}`, async () => {
    let handled = 0;
    const upstream = await listen((_, response) => {
      handled++;
      response.end();
    });
    const words = ["serve", ...SCHEME, ...flags, "--handshakes", "--listen", "127.0.0.1:0", "--forward", upstream];
    const gateway = await start("countersign", words, { SECRET: key });

    for (const { headers, body } of [{ body: "" }, signedBy(sign, "{}")]) {
      const challenge = bytes(32).toString("base64");
      const response = await fetch(gateway, { method: "POST", headers: { ...headers, "webhook-challenge": challenge }, body });
      assert.equal(response.status, 204);
      sdk.verifyEndpointVerificationResponse(challenge, response.headers.get("webhook-challenge-response"));
    }
    assert.equal(handled, 0);
    assert.equal((await fetch(gateway, { method: "POST", ...signedBy(sign, "{}") })).status, 200);
    assert.equal(handled, 1);
  });
}
