// The line protocol of `countersign conform`, with each request in the shape that Node's HTTP server gives it.
import { createInterface } from "node:readline";

// Node lower-cases header names, and joins a repeated header's values with commas.
function nodeHeaders(pairs) {
  const headers = Object.create(null);
  for (const [sentName, value] of pairs) {
    const name = sentName.toLowerCase();
    headers[name] = name in headers ? `${headers[name]}, ${value}` : value;
  }
  return headers;
}

function withHeaders(request, added) {
  const addedNames = Object.keys(added).map((name) => name.toLowerCase());
  const kept = request.headers.filter(([name]) => !addedNames.includes(name.toLowerCase()));
  return { ...request, headers: [...kept, ...Object.entries(added)] };
}

// `verify` says whether one secret fits. `sign`, if there is one, returns the headers to add, and the URL if it changes.
export async function serve({ verify, sign }) {
  for await (const line of createInterface({ input: process.stdin })) {
    const { op, request, secrets, secret, nonce, now_ms: nowMs } = JSON.parse(line);
    const incoming = {
      url: request.url,
      headers: nodeHeaders(request.headers),
      body: Buffer.from(request.body_base64, "base64"),
    };
    let answer = { unsupported: true };
    if (op === "verify") {
      answer = { ok: false };
      for (const candidate of secrets) answer.ok ||= await verify(incoming, candidate, nowMs);
    } else if (op === "sign" && sign) {
      const { headers, url = request.url } = sign(incoming, secret, nowMs, nonce);
      answer = { request: withHeaders({ ...request, url }, headers) };
    }
    console.log(JSON.stringify(answer));
  }
}
