// Runs vector files in any runtime. As a program, it prints how many passed, or fails.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import process from "node:process";

import { Rejected, Verifier } from "countersign-http";

/** In a vector file, an empty recipient stands for none. */
export function camelCase(options = {}) {
  const given = Object.entries(options).filter(([name, value]) => name !== "recipient" || value !== "");
  return Object.fromEntries(given.map(([name, value]) => [name.replace(/_(.)/g, (_, it) => it.toUpperCase()), value]));
}

export function call(action, { scheme, secrets, options, request, now_ms = 0 }) {
  const body = request.body_base64 === undefined ? (request.body ?? "") : Buffer.from(request.body_base64, "base64");
  const line = { method: request.method, url: request.url, now: new Date(now_ms) };
  return new Verifier(scheme, secrets, camelCase(options))[action](body, request.headers ?? [], line);
}

export const vectorsIn = (file) => JSON.parse(readFileSync(file)).vectors;

function verdict(vector) {
  try {
    return call("verify", vector) && "ok";
  } catch (error) {
    if (error instanceof Rejected) return error.code;
    throw error;
  }
}

if (process.argv[1].endsWith("vectors.mjs")) {
  const vectors = process.argv.slice(2).flatMap(vectorsIn);
  for (const vector of vectors) assert.equal(verdict(vector), vector.expect, `${vector.scheme}: ${vector.name}`);
  console.log(String(vectors.length));
}
