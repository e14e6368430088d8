// Clerk's official SDK, as a command for `countersign conform`. It reads the real clock, so that is replaced.
import { mock } from "node:test";
import { verifyWebhook } from "@clerk/backend/webhooks";
import { serve } from "./protocol.mjs";

mock.timers.enable({ apis: ["Date"] });

function verify({ headers, body }, signingSecret, nowMs) {
  mock.timers.setTime(nowMs);
  const request = new Request("https://example.com/", { method: "POST", headers, body });
  return verifyWebhook(request, { signingSecret }).then(Boolean, () => false);
}

await serve({ verify });
