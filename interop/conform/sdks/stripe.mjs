// Stripe's official SDK, as a command for `countersign conform`.
import Stripe from "stripe";
import { serve } from "./protocol.mjs";

const { webhooks } = Stripe;

// `constructEvent` is this check followed by `JSON.parse`, which is no part of the signature.
function verify({ headers, body }, secret, nowMs) {
  const header = headers["stripe-signature"];
  try {
    return webhooks.signature.verifyHeader(body, header, secret, webhooks.DEFAULT_TOLERANCE, undefined, nowMs);
  } catch {
    // Stripe's samples answer 400 to any exception. An empty `v1` throws a plain Error.
    return false;
  }
}

// The SDK signs only text.
function sign({ body }, secret, nowMs) {
  const header = webhooks.generateTestHeaderString({ payload: body.toString(), secret, timestamp: nowMs / 1000 });
  return { headers: { "Stripe-Signature": header } };
}

await serve({ verify, sign });
