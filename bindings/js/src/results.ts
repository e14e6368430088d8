// What verifying, explaining and signing give back.

/** A part of a request that a signature can cover. */
export type Field = "method" | "origin" | "path" | "query" | "headers" | "body" | "body_fields" | "time" | "nonce";

/** Why a request was rejected. */
export type RejectionCode =
  | "missing_signature"
  | "malformed"
  | "stale"
  | "future"
  | "mismatch"
  | "replayed"
  | "unknown_key"
  | "too_large"
  | "unavailable";

/** What a request's signature proves. Schemes differ in what they sign, so check `covers` for what you rely on. */
export interface Verified {
  /** The scheme's id. */
  readonly scheme: string;
  /** The signature's version, such as `v1`, where the scheme has one. */
  readonly version: string | null;
  /** The position of the secret that matched, in the list of them. */
  readonly keyIndex: number;
  /** The id whose keys matched, when a look-up or a key source supplied them. */
  readonly keyId: string | null;
  /** The name of the tenant that a tenant look-up found. */
  readonly tenant: string | null;
  /** The delivery id or nonce, if the signature covers one. */
  readonly nonce: string | null;
  /** The id that `oncePerEvent` found in the body. */
  readonly eventId: string | null;
  /** The signed time. */
  readonly signedAt: Date | null;
  /** The parts of the request that the signature covered. */
  readonly covers: readonly Field[];
}

type Text = string | null;
/** @internal */
export type Verdict = [string, Text, number, Text, Text, Text, Text, number | null, Field[]];

/** @internal */
export function toVerified([
  scheme,
  version,
  keyIndex,
  keyId,
  tenant,
  nonce,
  eventId,
  time,
  covers,
]: Verdict): Verified {
  return {
    scheme,
    version,
    keyIndex,
    keyId,
    tenant,
    nonce,
    eventId,
    signedAt: time === null ? null : new Date(time),
    covers,
  };
}

/** A request did not verify. Its message is safe to log, and should not be sent to the client. */
export class Rejected extends Error {
  override readonly name = "Rejected";

  constructor(
    /** Why. Unlike the message, it is stable. */
    readonly code: RejectionCode,
    message: string,
    /** The status that the vendor expects in answer, or else 401. */
    readonly status: number,
    /** The JSON to send with that status. It may be empty. */
    readonly body: string,
  ) {
    super(message);
  }
}

/** A cause or a hint. */
export interface Advice {
  /** A stable name, such as `path_prefix`. */
  readonly id: string;
  /** What happened. */
  readonly message: string;
  /** What to do about it. */
  readonly fix: string;
}

/** A verdict, and what led to it. It is for developers: log it, and never send it to the client. */
export interface Explanation {
  /** Whether the request verified. */
  readonly ok: boolean;
  /** The code that `Rejected` would have. */
  readonly code: RejectionCode | null;
  /** The message that `Rejected` would have. */
  readonly message: string | null;
  /** The mistakes whose undoing makes the signature verify, or else one with the id `unknown`. */
  readonly causes: readonly Advice[];
  /** Signs of damage that cannot be undone. */
  readonly hints: readonly Advice[];
  /** What the signature should be over, with any copy of the secret blanked. */
  readonly signedString: string;
}

/** A signed request. Send all three parts as they are, since a scheme may sign in any of them. */
export interface Signed {
  /** The URL, which is empty if none was given. */
  readonly url: string;
  /** The headers that were given, and those of the signature. */
  readonly headers: Record<string, string>;
  /** The body. */
  readonly body: Uint8Array<ArrayBuffer>;
}

/**
 * Under some schemes a header holds the secret itself. The console does not call getters, and JSON gets only the names.
 * @internal
 */
export function toSigned(url: string, headers: Signed["headers"], body: Signed["body"]): Signed {
  return Object.defineProperties({} as Signed, {
    url: { get: () => url, enumerable: true },
    headers: { get: () => headers, enumerable: true },
    body: { get: () => body, enumerable: true },
    toJSON: { value: () => ({ headers: Object.keys(headers) }) },
  });
}
