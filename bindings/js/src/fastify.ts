// Protect a Fastify route.
import { Readable } from "node:stream";

import type { FastifyRequest, preParsingHookHandler } from "fastify";

import { Exchange, type Piece } from "./exchange.js";
import { Guard } from "./guard.js";
import { endTogether, headOf } from "./node-http.js";
import type { Verified } from "./results.js";

declare module "fastify" {
  interface FastifyRequest {
    /** `protect` sets it, to null for a request that it let through unverified. */
    verified?: Verified | null;
  }
}

const IF_BODY_WAS_READ = "Have the hook or plugin that reads request.raw skip this route.";

/**
 * A route's options, which have each request pass `guard` before its body is parsed. A tenant look-up gets the request.
 *
 * It holds one `preParsing` hook, so do not replace that with your own. The handler finds the verdict in `request.verified`.
 *
 * ```js
 * app.post("/hook", protect(new Guard("stripe", secret)), async (request) => ({ handled: request.body.id }));
 * ```
 */
export function protect<Request extends FastifyRequest>(
  guard: Guard<Request>,
  ...extra: never[]
): { preParsing: preParsingHookHandler } {
  const parts = Guard.partsOf(guard, extra);
  const preParsing: preParsingHookHandler = (request, reply, payload, done) => {
    if (typeof done !== "function")
      throw new TypeError("protect gives a preParsing hook, which works as no other kind");
    if (parts.passed.has(request)) {
      done(null, payload);
      return;
    }
    const chunks: Uint8Array[] = [];
    let source: AsyncIterator<Uint8Array | string, undefined> | undefined;

    async function read(): Promise<Piece> {
      if (source === undefined && payload.readableDidRead) return null;
      source ??= payload[Symbol.asyncIterator]();
      const { value = "", done = false } = await source.next();
      const bytes = typeof value === "string" ? Buffer.from(value) : value;
      chunks.push(bytes);
      return { bytes, isLast: done };
    }

    const exchange = Exchange.begin(parts, headOf(request.raw, IF_BODY_WAS_READ), request, read);
    void exchange.outcome.then((outcome) => {
      if ("status" in outcome) {
        // The rest of a body that was read in part would hold up the connection's next request.
        if (source && !payload.readableEnded) reply.header("connection", "close");
        reply.code(outcome.status).headers(Object.fromEntries(outcome.headers));
        return void reply.send(outcome.body.length ? Buffer.from(outcome.body) : undefined);
      }
      endTogether(reply.raw, exchange);
      parts.passed.add(request);
      request.verified = outcome.verified;
      const again = source && Readable.from([Buffer.concat(chunks)], { objectMode: false });
      done(null, again ? Object.assign(again, { receivedEncodedLength: payload.receivedEncodedLength }) : payload);
    });
  };
  return { preParsing };
}
