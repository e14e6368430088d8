// Runs `countersign conform --url` from Node's test runner. Copy it, and serve your own app in place of `app`.
//
//   WEBHOOK_SECRET=test-secret node --test webhook.test.mjs
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { createHmac, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { test } from "node:test";
import { promisify } from "node:util";

async function app(request, response) {
  const mac = createHmac("sha256", process.env.WEBHOOK_SECRET).update(await buffer(request));
  const expected = Buffer.from(`sha256=${mac.digest("hex")}`);
  const sent = Buffer.from(request.headers["x-hub-signature-256"] ?? "");
  response.writeHead(sent.length === expected.length && timingSafeEqual(sent, expected) ? 204 : 401).end();
}

test("the webhook conforms", async (t) => {
  const server = createServer(app).listen(0, "127.0.0.1");
  t.after(() => server.close());
  await once(server, "listening");
  const url = `http://127.0.0.1:${server.address().port}/hook`;
  // execFileSync would block this process, and so the app too.
  const flags = ["--scheme", "github", "--secret-env", "WEBHOOK_SECRET", "--url", url];
  await promisify(execFile)("countersign", ["conform", ...flags]).catch((error) => {
    assert.fail(error.stdout + error.message);
  });
});
