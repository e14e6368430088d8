// A client of an API that takes Sheen's signatures.
//
// SHEEN_SECRET=test-secret API_URL=http://127.0.0.1:8080 node sheen-client.mjs
import { Signer } from "countersign-http";
import { signedFetch } from "countersign-http/client";

const send = signedFetch(new Signer("sheen", process.env.SHEEN_SECRET));

const response = await send(
  `${process.env.API_URL}/v1/projects?${new URLSearchParams({ name: "café & co", page: 2 })}`,
  {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ title: "Hello" }),
  },
);
if (!response.ok) throw new Error(`the API answered ${response.status}`);
console.log(await response.text());
