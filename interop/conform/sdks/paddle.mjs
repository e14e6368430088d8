// Paddle's official SDK, as a command for `countersign conform`. It reads the real clock, so that is replaced.
import { mock } from "node:test";
import { Paddle } from "@paddle/paddle-node-sdk";
import { serve } from "./protocol.mjs";

const { webhooks } = new Paddle("key");
mock.timers.enable({ apis: ["Date"] });

function verify({ headers, body }, secret, nowMs) {
  mock.timers.setTime(nowMs);
  return webhooks.isSignatureValid(body.toString(), secret, headers["paddle-signature"]).catch(() => false);
}

await serve({ verify });
