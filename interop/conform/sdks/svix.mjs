// Svix's official SDK, as a command for `countersign conform`.
import { Webhook, WebhookVerificationError } from "svix";
import { serve } from "./protocol.mjs";

function verify({ headers, body }, secret, nowMs) {
  // The SDK takes no clock.
  Date.now = () => nowMs;
  try {
    new Webhook(secret).verify(body, headers);
    return true;
  } catch (error) {
    if (error instanceof WebhookVerificationError) return false;
    // The SDK parses the body as JSON only after a signature has matched.
    if (error instanceof SyntaxError) return true;
    throw error;
  }
}

function sign({ body }, secret, nowMs, nonce) {
  const id = nonce ?? "msg_1";
  const headers = {
    "svix-id": id,
    "svix-timestamp": String(Math.floor(nowMs / 1000)),
    "svix-signature": new Webhook(secret).sign(id, new Date(nowMs), body),
  };
  return { headers };
}

await serve({ verify, sign });
