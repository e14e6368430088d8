// Prints how many bytes the module's memory and the heap grow by over a million requests, after a first few.
import { Guard, Signer, Verifier } from "countersign-http";
import { protect } from "countersign-http/lambda";
import { signedEvent } from "countersign-http/testing";

const { Instance } = WebAssembly;
let memory;
WebAssembly.Instance = function (...parts) {
  const instance = new Instance(...parts);
  ({ memory } = instance.exports);
  return instance;
};

const [signer, verifier] = [new Signer("github", "secret"), new Verifier("github", "secret")];
const [signed, event] = [signer.sign("x".repeat(1000)), signedEvent(signer, "/", { json: {} })];
const handler = protect(new Guard("github", "secret", { log() {} }), () => ({ statusCode: 200 }));

async function sizesAfter(requests) {
  for (let count = 0; count < requests; count++) {
    (count % 100 ? verifier : new Verifier("github", "secret")).verify(signed.body, signed.headers);
    if (count % 20 === 0) await handler(count % 40 ? event : { ...event, body: "forged" }, {});
  }
  globalThis.gc();
  return { module: memory.buffer.byteLength, heap: process.memoryUsage().heapUsed };
}

const [before, after] = [await sizesAfter(100_000), await sizesAfter(1_000_000)];
console.log(JSON.stringify({ module: after.module - before.module, heap: after.heap - before.heap }));
