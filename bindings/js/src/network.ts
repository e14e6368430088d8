// The I/O of a key source. The library has chosen the URL, the addresses and the limits.
import type { IncomingMessage } from "node:http";
import type { LookupFunction } from "node:net";

import { builtin, isNode } from "./runtime.js";

export interface Get {
  url: string;
  headers: [string, string][];
  /** If there are some, the connection must go to one of them. */
  addresses: string[] | null;
  enoughBytes: number;
}

type Head = [status: number, headers: [string, string][]];

const CANNOT_PIN =
  "a stranger chose this host, and only Node.js 20.16 or later can hold a connection to its public address, so nothing " +
  "is fetched: use keyLookup or keySource";

export async function resolve(name: string): Promise<string[]> {
  const dns = isNode ? builtin("dns") : undefined;
  if (dns === undefined) throw new Error(CANNOT_PIN);
  return (await dns.promises.lookup(name, { all: true })).map((it) => it.address);
}

/** One GET, with no redirect. */
export async function get(request: Get, signal: AbortSignal): Promise<[Head, Uint8Array]> {
  const [head, body] = await (request.addresses ? pinned(request, request.addresses, signal) : plain(request, signal));
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  let length = 0;
  for await (const chunk of body) {
    chunks.push(chunk);
    if ((length += chunk.length) >= request.enoughBytes) break;
  }
  return [head, new Uint8Array(await new Blob(chunks).arrayBuffer())];
}

type Chunks = AsyncIterable<Uint8Array<ArrayBuffer>> | [];

async function plain({ url, headers }: Get, signal: AbortSignal): Promise<[Head, Chunks]> {
  const response = await fetch(url, { headers, redirect: "manual", signal });
  return [[response.status, [...response.headers]], response.body ?? []];
}

/** `fetch` would resolve the name again. */
async function pinned({ url, headers }: Get, addresses: string[], signal: AbortSignal): Promise<[Head, Chunks]> {
  const https = isNode ? builtin("https") : undefined;
  if (https === undefined) throw new Error(CANNOT_PIN);
  const all = addresses.map((address) => ({ address, family: address.includes(":") ? 6 : 4 }));
  const lookup: LookupFunction = (_name, _options, found) => found(null, all);
  // An agent of its own reuses no connection, and knows no proxy.
  const agent = new https.Agent({ lookup, autoSelectFamily: true });
  const response = await new Promise<IncomingMessage>((answered, failed) => {
    https.get(url, { agent, headers: Object.fromEntries(headers), signal }, answered).on("error", failed);
  });
  const fields = Object.entries(response.headers).map(([name, value]): [string, string] => [name, String(value)]);
  return [[response.statusCode ?? 0, fields], response];
}
