// Protect a handler of the Fetch API: a Next.js route, a Worker, or a server of Bun or Deno.
import { wrongType } from "./arguments.js";
import { Exchange, FAILED } from "./exchange.js";
import type { Guard } from "./guard.js";
import type { Verified } from "./results.js";
import { type GuardFor, guardsBy, headOf, keepAlive, readerOf, toResponse } from "./web.js";

const IF_BODY_WAS_READ = "Have the code that reads it first read request.clone() instead.";

type Handler<Incoming, Rest extends unknown[]> = (
  request: Incoming,
  verified: Verified | null,
  ...rest: Rest
) => Response | PromiseLike<Response>;

/**
 * Wraps a handler so that each request must pass `guard`. A tenant look-up gets the request.
 *
 * The handler gets the request with its body unread, then the verdict, and then the runtime's own arguments, such as a
 * Worker's `env`. The verdict is null for a request that was let through unverified.
 *
 * ```js
 * export const POST = protect(new Guard("stripe", secret), async (request, verified) => new Response());
 * ```
 */
export function protect<Incoming extends Request, Rest extends unknown[]>(
  guard: Guard<Incoming> | (() => Guard<Incoming>),
  handler: Handler<Incoming, Rest>,
): (request: Incoming, ...rest: Rest) => Promise<Response>;
/**
 * The same for a Worker, whose secrets are in `env`.
 *
 * ```js
 * export default { fetch: protect((env) => new Guard("stripe", env.SECRET), handler) };
 * ```
 */
export function protect<Incoming extends Request, Env, Rest extends unknown[]>(
  guard: (env: Env) => Guard<Incoming>,
  handler: Handler<Incoming, [env: Env, ...rest: Rest]>,
): (request: Incoming, env: Env, ...rest: Rest) => Promise<Response>;
export function protect(guard: GuardFor<Request, unknown>, handler: Handler<Request, unknown[]>) {
  const guardFor = guardsBy(guard);
  if (typeof handler !== "function") throw wrongType("protect's second argument", "the handler", handler);
  return async (request: Request, ...rest: unknown[]): Promise<Response> => {
    if (typeof request.clone !== "function")
      throw wrongType("the handler's first argument", "a Request of the Fetch API", request);
    const exchange = Exchange.begin(guardFor(rest[0]), headOf(request, IF_BODY_WAS_READ), request, readerOf(request));
    keepAlive(rest[1], exchange.finished);
    const outcome = await exchange.outcome;
    if ("status" in outcome) return toResponse(outcome);
    const statusOf = (response?: Response) => response?.status ?? FAILED;
    return exchange.around(() => handler(request, outcome.verified, ...rest), statusOf);
  };
}
