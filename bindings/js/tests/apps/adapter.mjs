// The package, as `countersign conform` reaches it.
import { createInterface } from "node:readline";

import { Rejected, Signer, Verifier } from "countersign-http";

import { camelCase } from "./vectors.mjs";

function answer({ op, scheme, secret, secrets, now_ms, nonce, options, request }) {
  const [body, line] = [
    Buffer.from(request.body_base64, "base64"),
    { method: request.method, url: request.url, now: new Date(now_ms) },
  ];
  if (op === "sign") {
    const signed = new Signer(scheme, secret, camelCase(options)).sign(body, {
      ...line,
      headers: request.headers,
      nonce: nonce ?? undefined,
    });
    const headers = Object.entries(signed.headers).map(([name, value]) => [name, String(Buffer.from(value, "latin1"))]);
    return {
      request: {
        method: request.method,
        url: signed.url,
        headers,
        body_base64: Buffer.from(signed.body).toString("base64"),
      },
    };
  }
  try {
    new Verifier(scheme, secrets, camelCase(options)).verify(body, request.headers, line);
    return { ok: true };
  } catch (error) {
    if (!(error instanceof Rejected)) throw error;
    return { ok: false, error: error.code };
  }
}

for await (const line of createInterface(process.stdin)) console.log(JSON.stringify(answer(JSON.parse(line))));
