// Protect a Hono route.
import type { Context, MiddlewareHandler } from "hono";

import { Exchange, FAILED, type Piece } from "./exchange.js";
import type { Verified } from "./results.js";
import { type GuardFor, guardsBy, headOf, keepAlive, readerOf, toResponse } from "./web.js";

const IF_BODY_WAS_READ =
  "Put protect before the middleware that reads it, or have that call c.req.arrayBuffer() first.";

/**
 * Middleware that has each request pass `guard`. A tenant look-up gets the context.
 *
 * The handler finds the verdict in `c.get("verified")`, which is null for a request that was let through unverified.
 *
 * ```js
 * app.post("/hook", protect(new Guard("stripe", secret)), async (c) => c.json({ handled: (await c.req.json()).id }));
 * app.post("/hook", protect((env) => new Guard("stripe", env.SECRET)), handler);
 * ```
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- The app's own bindings are not known here.
export function protect<Env extends object = any>(
  guard: GuardFor<Context, Env>,
  ...extra: never[]
): MiddlewareHandler<{ Variables: { verified: Verified | null } }> {
  const guardFor = guardsBy(guard, extra);
  return async (context, next) => {
    // `@hono/node-server` has Node's own request, whose URL is as it was sent.
    const env = context.env as (Env & { incoming?: { url?: string } }) | undefined;
    const parts = guardFor(env as Env);
    if (parts.passed.has(context)) return next();
    const head = headOf(context.req.raw, IF_BODY_WAS_READ, env?.incoming?.url);
    const read = readerOf(context.req.raw);
    const exchange = Exchange.begin(parts, head, context, async () => (await kept(context)) ?? read());
    keepAlive(executionContextOf(context), exchange.finished);
    const outcome = await exchange.outcome;
    if ("status" in outcome) return toResponse(outcome);
    parts.passed.add(context);
    context.set("verified", outcome.verified);
    return exchange.around(next, () => (context.finalized ? context.res.status : FAILED));
  };
}

/** The body, if Hono has kept it as bytes or text. From anything else, it would be written again. */
async function kept(context: Context): Promise<Piece> {
  const { arrayBuffer, text } = context.req.bodyCache as { arrayBuffer?: Promise<ArrayBuffer>; text?: Promise<string> };
  const [first] = Object.keys(context.req.bodyCache);
  if (first === "arrayBuffer" && arrayBuffer) return { bytes: new Uint8Array(await arrayBuffer), isLast: true };
  if (first === "text" && text) return { bytes: new TextEncoder().encode(await text), isLast: true };
  return null;
}

function executionContextOf(context: Context): unknown {
  try {
    return context.executionCtx;
  } catch {
    // Only a Worker has one.
    return undefined;
  }
}
