// Verifying, explaining and signing one request.
import { flatHeaders, millis, recipe, requestParts, rereadable } from "./arguments.js";
import { Handle } from "./module.js";
import type {
  AnyHeaders,
  RawBody,
  RequestOptions,
  Scheme,
  Secrets,
  SignerOptions,
  VerifierOptions,
} from "./options.js";
import {
  type Explanation,
  Rejected,
  type Signed,
  toSigned,
  toVerified,
  type Verdict,
  type Verified,
} from "./results.js";

const OPTIONS = ["method", "url", "now"];
const SIGN_OPTIONS = [...OPTIONS, "headers", "nonce"];

/**
 * Checks requests against one scheme. It does not look for replays: a `Guard` does.
 *
 * ```js
 * const verifier = new Verifier("stripe", process.env.STRIPE_WEBHOOK_SECRET);
 * const verified = verifier.verify(await request.arrayBuffer(), request.headers);
 * ```
 */
export class Verifier {
  readonly #handle: Handle;
  /** A bit for each length of header name that the scheme has asked for. `src/_package/sieve.rs` says why. */
  #lengths = 0;

  /** With a list of secrets, any one may match. A wrong option or secret is a `TypeError`. */
  constructor(scheme: Scheme, secret: Secrets, options: VerifierOptions = {}) {
    this.#handle = new Handle("build_verifier", recipe(scheme, secret, options));
  }

  /** Verifies a request, or throws `Rejected`. Leaving out a method or URL that the scheme signs is a `TypeError`. */
  verify(body: RawBody, headers: AnyHeaders, request: RequestOptions = {}): Verified {
    const parts = requestParts(body, request, OPTIONS);
    const now = millis(request.now);
    const all = rereadable(headers);
    for (;;) {
      const some = flatHeaders(all, this.#lengths);
      const { json } = this.#handle.call<Verdict | Rejected | number>("verify", parts, some, now, this.#lengths);
      if (Array.isArray(json)) return toVerified(json);
      if (typeof json !== "number") throw new Rejected(json.code, json.message, json.status, json.body);
      this.#lengths = json;
    }
  }

  /** As `verify`, but looks for the mistake if the request fails. That takes milliseconds. */
  explain(body: RawBody, headers: AnyHeaders, request: RequestOptions = {}): Explanation {
    const parts = requestParts(body, request, OPTIONS);
    const { json, bytes } = this.#handle.call<Explanation>("explain", parts, flatHeaders(headers), millis(request.now));
    return { ...json, ok: json.code === null, signedString: new TextDecoder().decode(bytes) };
  }
}

interface SignedHead {
  url: string;
  headers: [string, string][];
}

export interface SignOptions extends RequestOptions {
  /** The request's own headers, since a scheme may sign some. Repeats are joined with commas. */
  headers?: AnyHeaders | undefined;
  /** The nonce or delivery id, in place of a random one. */
  nonce?: string | undefined;
}

/**
 * Signs requests under one scheme. It does not sign with RSA.
 *
 * ```js
 * const signed = new Signer("starship", secret).sign('{"quantity":1}', { method: "POST", url });
 * await fetch(signed.url, { method: "POST", headers: signed.headers, body: signed.body });
 * ```
 */
export class Signer {
  readonly #handle: Handle;

  /** With a list of secrets it signs with each, if the scheme has room. A wrong option or secret is a `TypeError`. */
  constructor(scheme: Scheme, secret: Secrets, options: SignerOptions = {}) {
    this.#handle = new Handle("build_signer", recipe(scheme, secret, options));
  }

  /** Signs a request. One that cannot be signed is a `TypeError`. */
  sign(body: RawBody = "", request: SignOptions = {}): Signed {
    const [parts, headers] = [requestParts(body, request, SIGN_OPTIONS), flatHeaders(request.headers ?? {})];
    const { json, bytes } = this.#handle.call<SignedHead>("sign", parts, headers, millis(request.now));
    return toSigned(json.url, Object.fromEntries(json.headers), bytes);
  }
}
