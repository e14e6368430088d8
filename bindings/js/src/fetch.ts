// Protect a handler of the Fetch API: a Next.js route, a Worker, or a server of Bun or Deno.
import { wrongType } from "./arguments.js";
import { Exchange, FAILED } from "./exchange.js";
import type { Verified } from "./results.js";
import { type GuardFor, guardsBy, headOf, keepAlive, readerOf, toResponse } from "./web.js";

const IF_BODY_WAS_READ = "Have the code that reads it first read request.clone() instead.";

/**
 * Wraps a handler so that each request must pass `guard`. A tenant look-up gets the request.
 *
 * The handler gets the request with its body unread, then the verdict, and then the runtime's own arguments, such as a
 * Worker's `env`. The verdict is null for a request that was let through unverified.
 *
 * ```js
 * export const POST = protect(new Guard("stripe", secret), async (request, verified) => new Response());
 * export default { fetch: protect((env) => new Guard("stripe", env.SECRET), handler) };
 * ```
 */
export function protect<Incoming extends Request, Rest extends unknown[]>(
  guard: GuardFor<Incoming, Rest[0]>,
  handler: (request: Incoming, verified: Verified | null, ...rest: Rest) => Response | PromiseLike<Response>,
): (request: Incoming, ...rest: Rest) => Promise<Response> {
  const guardFor = guardsBy(guard);
  if (typeof handler !== "function") throw wrongType("protect's second argument", "the handler", handler);
  return async (request, ...rest) => {
    const exchange = Exchange.begin(guardFor(rest[0]), headOf(request, IF_BODY_WAS_READ), request, readerOf(request));
    keepAlive(rest[1], exchange.finished);
    const outcome = await exchange.outcome;
    if ("status" in outcome) return toResponse(outcome);
    const statusOf = (response?: Response) => response?.status ?? FAILED;
    return exchange.around(() => handler(request, outcome.verified, ...rest), statusOf);
  };
}
