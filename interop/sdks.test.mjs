// Each vendor's own SDK against the CLI: they must accept the same requests, and refuse the same forgeries.
import assert from "node:assert/strict";
import { generateKeyPairSync } from "node:crypto";
import { test } from "node:test";

import adyen from "@adyen/api-library";
import hubspot from "@hubspot/api-client";
import { validateSignature } from "@line/bot-sdk";
import * as octokit from "@octokit/webhooks-methods";
import { Paddle } from "@paddle/paddle-node-sdk";
import * as sanity from "@sanity/webhook";
import sendgrid from "@sendgrid/eventwebhook";
import discord from "discord-interactions";
import { WebhooksHelper } from "square";
import * as standard from "standardwebhooks";
import Stripe from "stripe";
import * as svix from "svix";
import twilio from "twilio";

import { accepts, bytes, seed, sign, text } from "./cli.mjs";

const ROUNDS = 25;
const same = (secret) => ({ signing: secret, verifying: secret });
const whsec = () => same(`whsec_${bytes(24).toString("base64")}`);
const adyenItem = (body) => JSON.parse(body).notificationItems[0].NotificationRequestItem;

const webhooks = (sdk, prefix) => ({
  keys: whsec,
  verify: (secret, { body, headers }) => new sdk.Webhook(secret).verify(body, headers) !== undefined,
  sign(secret, { body }) {
    const [id, now] = [`msg_${bytes(8).toString("hex")}`, new Date()];
    const signature = new sdk.Webhook(secret).sign(id, now, body);
    return { [`${prefix}-id`]: id, [`${prefix}-timestamp`]: Math.floor(now / 1000), [`${prefix}-signature`]: signature };
  },
});

const VENDORS = {
  stripe: {
    keys: whsec,
    verify: (secret, { body, headers }) => Stripe.webhooks.signature.verifyHeader(body, headers["stripe-signature"], secret, 300),
    sign: (secret, { body }) => ({ "stripe-signature": Stripe.webhooks.generateTestHeaderString({ payload: body, secret }) }),
  },
  github: {
    verify: (secret, { body, headers }) => octokit.verify(secret, body, headers["x-hub-signature-256"]),
    sign: async (secret, { body }) => ({ "x-hub-signature-256": await octokit.sign(secret, body) }),
  },
  "standard-webhooks": webhooks(standard, "webhook"),
  svix: webhooks(svix, "svix"),
  twilio: {
    body: () => new URLSearchParams({ To: text(), Body: text(), body: text(), mark: "MARK" }).toString(),
    type: "application/x-www-form-urlencoded",
    verify: (secret, { url, body, headers }) =>
      twilio.validateRequest(secret, headers["x-twilio-signature"], url, Object.fromEntries(new URLSearchParams(body))),
    sign: (secret, { url, body }) => ({
      "x-twilio-signature": twilio.getExpectedTwilioSignature(secret, url, Object.fromEntries(new URLSearchParams(body))),
    }),
  },
  "twilio JSON": {
    verify: (secret, { url, body, headers }) => twilio.validateRequestWithBody(secret, headers["x-twilio-signature"], url, body),
  },
  square: {
    verify: (signatureKey, { url, body, headers }) =>
      WebhooksHelper.verifySignature({
        signatureKey,
        notificationUrl: url,
        requestBody: body,
        signatureHeader: headers["x-square-hmacsha256-signature"],
      }),
  },
  paddle: {
    verify: (secret, { body, headers }) => new Paddle("unused").webhooks.isSignatureValid(body, secret, headers["paddle-signature"]),
  },
  line: { verify: (secret, { body, headers }) => validateSignature(body, secret, headers["x-line-signature"]) },
  sanity: {
    verify: (secret, { body, headers }) => sanity.isValidSignature(body, headers["sanity-webhook-signature"], secret),
    sign: async (secret, { body }) => ({ "sanity-webhook-signature": await sanity.encodeSignatureHeader(body, Date.now(), secret) }),
  },
  "hubspot-v3": {
    verify: (clientSecret, { url, body, headers }) =>
      hubspot.Signature.isValid({
        clientSecret,
        url,
        method: "POST",
        requestBody: body,
        signatureVersion: "v3",
        signature: headers["x-hubspot-signature-v3"],
        timestamp: Number(headers["x-hubspot-request-timestamp"]),
      }),
    sign(clientSecret, { url, body }) {
      const timestamp = Date.now();
      const signature = hubspot.Signature.getSignature("POST", "v3", { clientSecret, url, requestBody: body, timestamp });
      return { "x-hubspot-signature-v3": signature, "x-hubspot-request-timestamp": timestamp };
    },
  },
  adyen: {
    body() {
      const amount = { value: bytes(2).readUInt16BE(), currency: "EUR" };
      const item = { pspReference: "MARK", merchantAccountCode: "Shop", merchantReference: text(), amount, eventCode: "CAPTURE", success: "true" };
      return JSON.stringify({ notificationItems: [{ NotificationRequestItem: item }] });
    },
    verify: (secret, { body }) => new adyen.hmacValidator().validateHMAC(adyenItem(body), secret),
  },
  "adyen-header": {
    verify: (secret, { body, headers }) => new adyen.hmacValidator().validateHMACSignature(secret, headers.hmacsignature, body),
  },
  discord: {
    keys() {
      const { d, x } = generateKeyPairSync("ed25519").privateKey.export({ format: "jwk" });
      return { signing: Buffer.from(d, "base64url").toString("hex"), verifying: Buffer.from(x, "base64url").toString("hex") };
    },
    verify: (key, { body, headers }) => discord.verifyKey(body, headers["x-signature-ed25519"], headers["x-signature-timestamp"], key),
  },
  sendgrid: {
    keys() {
      const { privateKey, publicKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
      const verifying = publicKey.export({ type: "spki", format: "der" }).toString("base64");
      return { signing: privateKey.export({ type: "pkcs8", format: "pem" }), verifying };
    },
    verify(key, { body, headers }) {
      const [sdk, prefix] = [new sendgrid.EventWebhook(), "x-twilio-email-event-webhook"];
      return sdk.verifySignature(sdk.convertPublicKeyToECDSA(key), body, headers[`${prefix}-signature`], headers[`${prefix}-timestamp`]);
    },
  },
};

const forged = (request) => ({ ...request, body: request.body.replace("MARK", "MASK") });

for (const [name, vendor] of Object.entries(VENDORS)) {
  test(`${name}, with SEED=${seed}`, async () => {
    const scheme = name.split(" ")[0];
    for (let round = 0; round < ROUNDS; round++) {
      const { signing, verifying } = vendor.keys?.() ?? same(bytes(32).toString("hex"));
      const body = vendor.body?.() ?? JSON.stringify({ mark: "MARK", [text()]: text() }, null, round % 3);
      const headers = { "content-type": vendor.type ?? "application/json" };
      const request = { url: `https://example.com/in/${round}?z=${round}&a=b`, headers, body };

      const ours = sign(scheme, signing, request);
      assert.equal(await vendor.verify(verifying, ours), true, "they accept ours");
      assert.equal(accepts(scheme, verifying, ours), true, "we accept what they do");
      assert.equal(await (async () => vendor.verify(verifying, forged(ours)))().catch(() => false), false, "they refuse a forgery");
      assert.equal(accepts(scheme, verifying, forged(ours)), false, "we refuse it too");
      if (vendor.sign) {
        const theirs = { ...request, headers: { ...headers, ...(await vendor.sign(signing, request)) } };
        assert.equal(accepts(scheme, verifying, theirs), true, "we accept theirs");
      }
    }
  });
}
