// The types of the constructors' arguments. The library itself checks each name and value.
import type { SchemeId } from "./scheme-id.js";
import type { Definition } from "./schemes.js";

/** A built-in scheme's id, or a scheme of your own. */
export type Scheme = SchemeId | Definition;

/** A secret or a key, as the vendor shows it. */
export type Secret = string | Uint8Array;

/** One secret or several. `undefined` is allowed so that an environment variable fits, but is refused when it is used. */
export type Secrets = Secret | readonly (Secret | undefined)[] | undefined;

export interface SchemeOptions {
  /** Your public origin, such as `https://example.com`, for schemes that sign it. */
  origin?: string | undefined;
  /** A start of the path, such as `/api`, that is not signed. */
  mountPrefix?: string | undefined;
  /** PayPal's webhook id, the SNS topic's ARN, Apple's bundle id, Google's audience, or a Standard Webhooks endpoint's id. */
  recipient?: string | undefined;
  /** `apple-app-store`. */
  environment?: "Production" | "Sandbox" | undefined;
  /** `apple-app-store`: the app's Apple id, which production needs. */
  appId?: string | number | undefined;
  /** `google-pubsub`: the address of the subscription's service account. */
  serviceAccount?: string | undefined;
  /** `aws-sigv4`: the one region to sign for or accept. */
  region?: string | undefined;
  /** `aws-sigv4`: the one service to sign for or accept. */
  service?: string | undefined;
  /** `rfc9421`: the components that must be covered. */
  require?: readonly string[];
  /** `rfc9421`: the one label to sign or accept. */
  label?: string | undefined;
  /** `rfc9421`: the one tag to sign with or accept. */
  tag?: string | undefined;
  /** `rfc9421`: the one key id to accept. */
  onlyKeyId?: string | undefined;
  /** `rfc9421`: the key's algorithm, such as `rsa-pss-sha512`. */
  algorithm?: string | undefined;
  /** `sheen`: settle for either signature when both are present. */
  acceptEither?: boolean;
}

export interface SignerOptions extends SchemeOptions {
  /** The credential's id, for schemes that send one, such as Starship's `X-API-Key`. */
  keyId?: string | undefined;
}

export interface VerifierOptions extends SchemeOptions {
  /** How many seconds a signed time may be from the clock, in place of the scheme's own limit. */
  window?: number | undefined;
  /** Accept a body that the sender chose not to sign, under RFC 9421 and SigV4. */
  allowUnsignedBody?: boolean;
}

/** The raw body. Text is taken as UTF-8. */
export type RawBody = string | ArrayBuffer | ArrayBufferView;

/** A `Headers`, a `Map`, a list of pairs, or an object such as Node's `req.headers`. */
export type AnyHeaders =
  | Iterable<readonly [string, string]>
  | Readonly<Record<string, string | readonly string[] | number | null | undefined>>;

export interface RequestOptions {
  /** It may be left out unless the scheme signs it. */
  method?: string | undefined;
  /** The path and query as they are sent, or a full URL, whose origin is believed. It may be left out unless the scheme signs it. */
  url?: string | undefined;
  /** The time, in place of the clock's. */
  now?: Date | undefined;
}
