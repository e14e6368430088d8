// Signing what `fetch` sends.
import assert from "node:assert/strict";
import { buffer } from "node:stream/consumers";
import { test } from "node:test";

import { Signer, Verifier } from "countersign-http";
import { signedFetch } from "countersign-http/client";

import { listening, SECRET, serve } from "./servers.mjs";

const TARGETS = [
  "",
  "/a?",
  "/a?z=1&a=2&z=0&empty=&flag&&10=x&2=y",
  "/a?q=a+b&r=a%20b&s=a%2bb&t=%26%3D&u='",
  '/a b/café?name=é ü&x=[1]|{2}^`"#fragment',
  "/a%2fb/%7Euser/%41/./c/../d//e?bad=%zz&half=%",
];

for (const scheme of ["starship", "sheen", "sheen-v1", "sheen-v2"]) {
  test(`awkward URLs and every kind of body pass serve under ${scheme}`, async (t) => {
    const [{ url }, send, form] = [await serve(t, scheme), signedFetch(new Signer(scheme, SECRET)), new FormData()];
    for (const target of TARGETS) assert.equal((await send(url + target)).status, 200, target);
    form.set("file", new Blob([Buffer.from([255, 0])]));
    for (const body of [
      "café",
      new URLSearchParams({ a: "1 é" }),
      form,
      new Blob(["one", "two"]).stream(),
      undefined,
    ]) {
      assert.equal((await send(new URL(url), { method: "post", body, duplex: "half" })).status, 200);
    }
    assert.equal((await send(new Request(`${url}/a`, { method: "PUT", body: "{}" }))).status, 200);
  });
}

for (const scheme of ["starship", "mailgun", "shopify-oauth", "hubspot-v3"]) {
  test(`what arrives under ${scheme} verifies, and a redirect is not followed`, async (t) => {
    const received = [];
    const { url } = await listening(t, async (request, response) => {
      received.push([await buffer(request), request.headers, { method: request.method, url: url + request.url }]);
      response.writeHead(307, { Location: "/elsewhere" }).end();
    });
    const send = signedFetch(new Signer(scheme, SECRET, { keyId: "shop" }), {
      headers: { "X-API-Secret": "credential" },
    });
    const init = {
      method: "POST",
      body: "{}",
      headers: { "Content-Type": "application/json", "Content-Length": "2" },
      redirect: "follow",
    };
    assert.deepEqual([(await send(`${url}/a?b=1`, init)).status, received.length], [307, 1]);
    assert.ok(new Verifier(scheme, SECRET).verify(...received[0]));
    assert.deepEqual(
      [received[0][1]["x-api-secret"], received[0][1]["x-api-key"]],
      ["credential", scheme === "starship" ? "shop" : undefined],
    );
  });
}
