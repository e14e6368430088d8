// What Hono and the Fetch API share: a `Request`, and a guard that may depend on a Worker's `env`.
import { flatHeaders } from "./arguments.js";
import type { Answer, Head, Piece } from "./exchange.js";
import { Guard, type Parts, warnOfMemory } from "./guard.js";
import { isWorkers } from "./runtime.js";

/** A guard, or a function that builds one when the first request comes. It is called once for each `env`. */
export type GuardFor<Request, Env> = Guard<Request> | ((env: Env) => Guard<Request>);

const NORMALISED =
  "A Request has normalised its URL, and Next.js also writes the query again. If the sender's URL has escapes, marks, " +
  "dot segments, or names that repeat or have no value, register one that has none.";

export function guardsBy<Env>(guard: GuardFor<never, Env>, extra: unknown[] = []): (env: Env) => Parts {
  const fixed = typeof guard === "function" && extra.length === 0 ? undefined : Guard.partsOf(guard, extra);
  const built = new WeakMap<object, Parts>();
  return (env) => {
    // Most runtimes pass something new each time, which a function with no parameter must not be built again for.
    const key = typeof guard === "function" && guard.length > 0 && typeof env === "object" && env ? env : guard;
    const parts = fixed ?? built.get(key) ?? Guard.partsOf((guard as (env: Env) => unknown)(env));
    built.set(key, parts);
    if (isWorkers) warnOfMemory(parts);
    return parts;
  };
}

/** `sentTarget` is the server's own copy of the path and query, where it has one. */
export function headOf(request: Request, ifBodyWasRead: string, sentTarget?: string): Head {
  const headers = flatHeaders(request.headers);
  if (!request.headers.has("host")) headers.push("host", new URL(request.url).host);
  const target = sentTarget ?? request.url.replace(/#.*/s, "");
  return { method: request.method, target, headers, caveat: sentTarget ? undefined : NORMALISED, ifBodyWasRead };
}

/** It reads a copy, so that the handler gets the very request, whatever its class. */
export function readerOf(request: Request): () => Promise<Piece> {
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  return async () => {
    if (reader === undefined && (request.bodyUsed || request.body?.locked)) return null;
    reader ??= request.clone().body?.getReader();
    const { value = new Uint8Array(), done = true } = (await reader?.read()) ?? {};
    return { bytes: value, isLast: done };
  };
}

export function toResponse({ status, headers, body }: Answer): Response {
  return new Response(body.length ? body : null, { status, headers });
}

/** A Worker stops at its response, unless it is told of work that goes on. */
export function keepAlive(context: unknown, work: Promise<void>): void {
  (context as { waitUntil?: (work: Promise<void>) => void } | null | undefined)?.waitUntil?.(work);
}
