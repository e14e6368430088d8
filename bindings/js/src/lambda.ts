// Protect an AWS Lambda handler behind a function URL, API Gateway or a load balancer.
import { wrongType } from "./arguments.js";
import { type Answer, Exchange } from "./exchange.js";
import { Guard, warnOfMemory } from "./guard.js";
import type { Verified } from "./results.js";

/** What the guard answers in the handler's place. */
export interface LambdaAnswer {
  statusCode: number;
  headers?: Record<string, string>;
  multiValueHeaders?: Record<string, string[]>;
  body: string;
  isBase64Encoded: boolean;
}

/**
 * Wraps a handler so that each event must pass `guard`. One that is no HTTP request is a `TypeError`.
 *
 * The verdict is null for a request that was let through unverified. A tenant look-up gets the event. Each instance has
 * its own memory, so refusing replays needs Redis or PostgreSQL.
 *
 * ```js
 * export const handler = protect(new Guard("stripe", secret), async (event, context, verified) => ({ statusCode: 200 }));
 * ```
 */
export function protect<Event extends object, Context, Result>(
  guard: Guard<Event>,
  handler: (event: Event, context: Context, verified: Verified | null) => Result | PromiseLike<Result>,
): (event: Event, context: Context) => Promise<Result | LambdaAnswer> {
  const parts = Guard.partsOf(guard);
  if (typeof handler !== "function") throw wrongType("protect's second argument", "the handler", handler);
  warnOfMemory(parts);
  return async (event, context) => {
    const exchange = Exchange.beginOnLambda(parts, event);
    const outcome = await exchange.outcome;
    if ("status" in outcome) return toAnswer(outcome, event);
    const run = () => handler(event, context, outcome.verified);
    return exchange.around(run, (result) => statusOf(result, event));
  };
}

function toAnswer({ status, headers, body }: Answer, event: object): LambdaAnswer {
  const text = Buffer.from(body).toString();
  const isBase64Encoded = !Buffer.from(text).equals(body);
  const rest = {
    statusCode: status,
    body: isBase64Encoded ? Buffer.from(body).toString("base64") : text,
    isBase64Encoded,
  };
  // A load balancer reads only the form that it sent.
  if ("multiValueHeaders" in event && !("headers" in event)) {
    return { ...rest, multiValueHeaders: Object.fromEntries(headers.map(([name, value]) => [name, [value]])) };
  }
  return { ...rest, headers: Object.fromEntries(headers) };
}

/** The status that the client gets. Only payload version 2.0 makes a 200 of a result that has none. */
function statusOf(result: unknown, event: { version?: unknown }): number {
  const { statusCode = event.version === "2.0" ? 200 : 502 } = Object(result) as { statusCode?: unknown };
  const status = Number(statusCode);
  return status >= 100 && status < 600 ? status : 502;
}
