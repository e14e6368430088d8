// Protect an Express route, or one of NestJS or Connect.
import type { IncomingMessage, ServerResponse } from "node:http";

import { toBytes } from "./arguments.js";
import { Exchange, type Piece } from "./exchange.js";
import { Guard } from "./guard.js";
import { endTogether, headOf } from "./node-http.js";
import type { Verified } from "./results.js";

declare global {
  // eslint-disable-next-line @typescript-eslint/no-namespace -- Express's types are extended in this way.
  namespace Express {
    interface Request {
      /** `protect` sets it, to null for a request that it let through unverified. */
      verified?: Verified | null;
      /** The body's bytes, if `protect` or `keepRawBody` has read them. */
      rawBody?: Buffer;
    }
  }
}

interface Incoming extends IncomingMessage {
  body?: unknown;
  rawBody?: unknown;
  verified?: Verified | null;
}

const IF_BODY_WAS_READ =
  "A body parser ran first. Write express.json({ verify: keepRawBody }), with keepRawBody from countersign-http/express, " +
  "and the same for express.urlencoded. In NestJS, pass { rawBody: true } to NestFactory.create.";

/**
 * Middleware that has each request pass `guard`. A tenant look-up gets the request.
 *
 * The handler finds the verdict in `req.verified`, and the bytes in `req.rawBody`. `req.body` is what your own parser
 * makes of them. With no parser it is the JSON or the form, or else the bytes.
 *
 * ```js
 * app.post("/hook", protect(new Guard("stripe", secret)), (req, res) => res.json({ handled: req.body.id }));
 * ```
 */
export function protect<Request extends IncomingMessage>(
  guard: Guard<Request>,
  ...extra: never[]
): (request: IncomingMessage, response: ServerResponse, next: (error?: unknown) => void) => void {
  const parts = Guard.partsOf(guard, extra);
  return (request: Incoming, response, next) => {
    if (parts.passed.has(request)) {
      next();
      return;
    }
    const body = new Body(request);
    const exchange = Exchange.begin(parts, headOf(request, IF_BODY_WAS_READ), request, () => body.next());
    const hasPassed = exchange.outcome.then((outcome) => {
      body.stopListening();
      if ("status" in outcome) {
        request.resume();
        response.writeHead(outcome.status, outcome.headers.flat()).end(outcome.body);
        return false;
      }
      endTogether(response, exchange);
      parts.passed.add(request);
      request.verified = outcome.verified;
      body.handOver();
      return true;
    });
    hasPassed.then((passed) => passed && next()).catch(next);
  };
}

/**
 * Keeps the bytes that a body parser reads, so that `protect` can come after it.
 *
 * ```js
 * app.use(express.json({ verify: keepRawBody }));
 * ```
 */
export function keepRawBody(request: IncomingMessage, _response: unknown, bytes: Uint8Array): void {
  (request as Incoming).rawBody = bytes;
}

const EVENTS = ["readable", "end", "close"];

/** Reads a request's body, and then puts it back for any parser that comes later. */
class Body {
  readonly #chunks: Buffer[] = [];
  #length = 0;
  #whole: Buffer | undefined;
  #isListening = false;
  #wake: () => void = () => undefined;
  readonly #listener = () => this.#wake();

  constructor(private readonly request: Incoming) {}

  async next(): Promise<Piece> {
    const { request } = this;
    if (!this.#isListening) {
      const known = this.#withoutReading();
      if (known !== undefined) return known && { bytes: known, isLast: true };
      this.#isListening = true;
      for (const event of EVENTS) request.on(event, this.#listener);
    }
    for (;;) {
      const chunk = this.#isWhole() ? null : (request.read() as Buffer | null);
      if (chunk) this.#chunks.push(chunk);
      this.#length += chunk?.length ?? 0;
      if (this.#isWhole()) {
        // This must come in the same turn as the last read, or the stream ends.
        this.#putBack();
        return { bytes: chunk ?? new Uint8Array(), isLast: true };
      }
      if (chunk) return { bytes: chunk, isLast: false };
      if (request.destroyed) throw new Error("the client hung up");
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
  }

  /** The body if it is empty or a parser has kept it, null if one has lost it, and undefined if it is still to be read. */
  #withoutReading(): Uint8Array | null | undefined {
    const { headers, httpVersionMajor, rawBody, body, readableDidRead, readableEnded, readableEncoding } = this.request;
    const length =
      headers["content-length"] ?? (httpVersionMajor === 1 && !headers["transfer-encoding"] ? "0" : undefined);
    if (length === "0") return new Uint8Array();
    if (readableDidRead || readableEnded || readableEncoding) return toBytes(rawBody) ?? toBytes(body) ?? null;
    return undefined;
  }

  #isWhole(): boolean {
    const { headers, complete, readableEnded, readableLength } = this.request;
    const stated = headers["content-length"];
    return readableEnded || (stated === undefined ? complete && readableLength === 0 : this.#length >= Number(stated));
  }

  #putBack(): void {
    this.stopListening();
    this.#whole = Buffer.concat(this.#chunks.splice(0));
    // Express 4's parsers fail on a stream that has ended, unless this says that the body is done with.
    if (this.#whole.length === 0 || this.request.readableEnded) Object.assign(this.request, { _body: true });
    else this.request.unshift(this.#whole);
  }

  stopListening(): void {
    if (this.#isListening) for (const event of EVENTS) this.request.off(event, this.#listener);
  }

  handOver(): void {
    if (this.#whole === undefined) return;
    this.request.rawBody = this.#whole;
    this.request.body = parse(this.#whole, this.request.headers["content-type"] ?? "");
  }
}

function parse(body: Buffer, contentType: string): unknown {
  const type = contentType.replace(/;.*/s, "").trim().toLowerCase();
  if (type === "application/x-www-form-urlencoded") {
    const fields = Object.create(null) as Record<string, string | string[] | undefined>;
    for (const [name, value] of new URLSearchParams(body.toString())) {
      const earlier = fields[name];
      if (Array.isArray(earlier)) earlier.push(value);
      else fields[name] = earlier === undefined ? value : [earlier, value];
    }
    return fields;
  }
  try {
    return /[/+]json$/.test(type) ? JSON.parse(new TextDecoder().decode(body)) : body;
  } catch {
    return body;
  }
}
