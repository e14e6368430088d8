// Signed requests for your own tests.
import { flatHeaders, refuseUnknown, wrongType } from "./arguments.js";
import type { RawBody } from "./options.js";
import type { Signed } from "./results.js";
import { Signer, type SignOptions } from "./signatures.js";

/** The method is POST unless you say. Give the body as one of `json`, `form` and `body`. */
export interface TestRequest extends Omit<SignOptions, "url"> {
  json?: unknown;
  form?: Record<string, string>;
  body?: RawBody;
  /** A Worker's `env`, for a handler of the Fetch API or a Hono app. */
  env?: unknown;
}

/** The members that supertest's and Fastify's answers share. */
export interface TestAnswer {
  statusCode: number;
  headers: Record<string, unknown>;
  body: unknown;
}

const OPTIONS = ["json", "form", "body", "method", "headers", "now", "nonce", "env"];

/** What each framework's own way of testing has in common with the rest. */
type Target =
  | ((request: Request, ...rest: never[]) => unknown)
  | { fetch(request: Request, ...rest: never[]): unknown }
  | { inject(options: never): unknown }
  | { post(url: string): unknown };

type AnswerOf<To> = To extends { inject: unknown }
  ? TestAnswer & { json(): unknown }
  : To extends { fetch: unknown } | ((request: never, ...rest: never[]) => unknown)
    ? Response
    : TestAnswer & { status: number; text: string };

interface Supertest {
  set(headers: Record<string, string>): Supertest;
  serialize(write: (body: never) => unknown): Supertest;
  send(body: unknown): Supertest;
}

/**
 * Signs a request, and gives the answer of `target`, which is one of these:
 *
 * - `supertest(app)`, for Express and NestJS;
 * - a Fastify app, or a Hono app;
 * - a handler of the Fetch API, or a Worker's default export.
 *
 * ```js
 * const response = await sendSigned(app, new Signer("stripe", "whsec_test"), "/hook", { json: { id: "evt_1" } });
 * ```
 */
export function sendSigned<To extends Target>(
  target: To,
  signer: Signer,
  url: string,
  request: TestRequest = {},
): Promise<AnswerOf<To>> {
  type Answer = AnswerOf<To>;
  const { method = "POST" } = request;
  const signed = sign(signer, url, request);
  const { host, pathname, search } = new URL(signed.url);
  const [path, headers] = [pathname + search, { host, ...signed.headers }];
  const { inject, fetch, handle } = Object(target) as Record<string, unknown>;
  const any = target as unknown as Record<string, ((...args: unknown[]) => unknown) | undefined>;
  if (handle) throw new TypeError("sendSigned takes supertest(app) in place of an Express app");
  if (inject) return any.inject?.({ method, url: path, headers, payload: Buffer.from(signed.body) }) as Promise<Answer>;
  if (fetch || typeof target === "function") {
    const sent = new Request(signed.url, { method, headers, body: signed.body.length ? signed.body : null });
    const handler = (fetch ?? target) as (request: Request, env: unknown) => Answer;
    return Promise.resolve(handler.call(target, sent, request.env));
  }
  const test = any[method.toLowerCase()]?.(path) as Supertest | undefined;
  if (test === undefined) throw wrongType("what sendSigned takes", "an app, a handler or supertest(app)", target);
  // It would otherwise write the bytes as JSON.
  return test
    .set(headers)
    .serialize((body) => body)
    .send(Buffer.from(signed.body)) as unknown as Promise<Answer>;
}

/** A signed event from a function URL, for a Lambda handler. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- It must fit whichever type the handler gives its event.
export function signedEvent(signer: Signer, url: string, request: TestRequest = {}): any {
  const signed = sign(signer, url, request);
  const { host, pathname, search } = new URL(signed.url);
  const body = Buffer.from(signed.body);
  const isBase64Encoded = !Buffer.from(body.toString()).equals(body);
  return {
    version: "2.0",
    rawPath: pathname,
    rawQueryString: search.slice(1),
    headers: { host, ...Object.fromEntries(new Headers(signed.headers)) },
    requestContext: { domainName: host, stage: "$default", http: { method: request.method ?? "POST", path: pathname } },
    body: body.toString(isBase64Encoded ? "base64" : "utf8"),
    isBase64Encoded,
  };
}

function sign(signer: Signer, url: string, request: TestRequest): Signed {
  const { json, form, body, method = "POST", now, nonce } = request;
  refuseUnknown(request, OPTIONS);
  if (!(signer instanceof Signer)) throw wrongType("the signer", "a Signer", signer);
  if ([json, form, body].filter((it) => it !== undefined).length > 1)
    throw new TypeError("give only one of json, form and body");
  const headers = new Headers();
  const flat = flatHeaders(request.headers ?? {});
  while (flat.length) headers.append(...(flat.splice(0, 2) as [string, string]));
  const type = json !== undefined ? "application/json" : form && "application/x-www-form-urlencoded";
  if (type && !headers.has("content-type")) headers.set("content-type", type);
  const text = json !== undefined ? JSON.stringify(json) : form && new URLSearchParams(form).toString();
  return signer.sign(text ?? body, { now, nonce, method, headers, url: new URL(url, "http://localhost").href });
}
