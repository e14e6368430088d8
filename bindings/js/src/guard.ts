// Who may call a route.
import { key, keys, recipe, toBytes, wrongType } from "./arguments.js";
import { call, Handle, newNumber } from "./module.js";
import type { Scheme, SchemeOptions, Secret, Secrets, VerifierOptions } from "./options.js";
import { builtin } from "./runtime.js";
import { Store } from "./stores.js";

type Found<T> = T | null | undefined | PromiseLike<T | null | undefined>;

/** What a key look-up finds. With `signingOff`, the credential's requests reach the handler unverified. */
export type Credential = Secrets | { secret: Secrets; retiredSecrets?: Secrets } | { signingOff: true };

/** One of your customers. Give its `secret`, or its `recipient` where the vendor's one key signs for every customer. */
export interface Tenant extends Pick<SchemeOptions, "recipient" | "environment" | "appId" | "serviceAccount"> {
  /** Replay entries are kept by it, so take it from your records and not from the request. */
  name: string;
  secret?: Secrets;
  /** Secrets that no longer verify, but whose replay entries may be live. */
  retiredSecrets?: Secrets;
}

export type LogLevel = "error" | "warn" | "info";

/** `Request` is your framework's own request, which a tenant look-up gets. Times are in seconds. */
export interface GuardOptions<Request = unknown> extends VerifierOptions {
  /** Log the cause of each rejection. */
  explain?: boolean;
  /** Takes each line of the log. By default, warnings and errors go to the console. */
  log?: (level: LogLevel, line: string) => unknown;
  /** Let an unsigned request through, unverified. A bad signature is still refused. */
  optional?: boolean;
  /** Answer the check that the vendor makes when an endpoint is registered. */
  handshakes?: boolean;
  /** The token for Meta's or eBay's handshake. */
  verifyToken?: Secret | undefined;
  /** Accept an unsigned `X-HTTP-Method-Override` or `_method` beside a signed method. */
  allowMethodOverride?: boolean;

  /**
   * Where to remember requests, so that copies are refused. Without one, only a scheme with a nonce or a signed id is
   * checked, and in memory. That is one process's alone, so it protects little on a serverless host.
   */
  store?: Store | undefined;
  /** Know a delivery by its event id, and answer 200 to a handled one. Where none is built in, give its JSON pointer. */
  oncePerEvent?: boolean | `/${string}`;
  /** Answer 200 to a copy of a request that was handled. */
  acknowledgeDuplicates?: boolean;
  /** How long to remember a request. A scheme that signs no time needs it. */
  retention?: number | undefined;
  /** Refuse replays also for a scheme with no nonce or signed id. */
  refuseReplays?: boolean;
  /** `data-contract`: also refuse a repeated `X-Request-Id`. */
  refuseRepeatedRequestIds?: boolean;
  /** Let every copy of a request in. */
  allowReplays?: boolean;
  /** Keeps this service's entries apart from another's that has the same secret and store. */
  namespace?: string | undefined;
  /** Secrets that no longer verify, but whose replay entries may be live. */
  retiredSecrets?: Secrets;

  /** Finds the keys for the id that a request names. Nothing stands for an unknown id. */
  keyLookup?: (keyId: string | null) => Found<Credential>;
  /** Finds the customer that a request is for. Nothing in the request is verified yet. */
  tenantLookup?: (request: Request) => Found<Tenant>;
  /** Gets a public key from the vendor's API. Its answers are cached. */
  keySource?: (keyId: string) => Found<Secret>;
  /** Fetch the vendor's published keys. Give a source's name where the scheme has several. */
  fetchKeys?: boolean | string;
  /** Fetch the keys from the JWK Set at this https URL. */
  jwksUrl?: string | undefined;
  /** The root certificates, in PEM, that PayPal's must chain to. By default they are the runtime's, if it has any. */
  roots?: string | undefined;

  /** The headers, such as `x-forwarded-proto`, that your proxy always sets, and from which the origin is taken. */
  trustForwarded?: readonly string[];
  /** The origins that requests may be sent to. */
  allowOrigin?: readonly string[];

  /** The most bytes of body to accept: 2 MiB by default. */
  maxBody?: number;
  /** The most bytes that all bodies over 64 KiB may take together: 256 MiB by default. */
  bodyBudget?: number;
  /** How long a body may take to arrive: 30 by default. */
  bodyTimeout?: number;
  /** How long a look-up or a store may take: 2 by default. */
  backendTimeout?: number;
}

/** The wait for a secret, which `Guard.expectKey` starts. */
export interface KeyDelivery {
  /** The secret, or null if it has not come. */
  key(): string | null;
  /** Ends the wait, and gives the same. */
  close(): string | null;
}

/** @internal */
export interface Parts extends Pick<GuardOptions, "keyLookup" | "keySource" | "store"> {
  handle: Handle<{ warnings: string[]; refusesReplays: boolean }>;
  tenantLookup: ((request: never) => Found<Tenant>) | undefined;
  log: (level: LogLevel, line: string) => void;
  /** A request may meet one guard twice, on its router and on its route, and is then no copy of itself. */
  passed: WeakSet<object>;
}

/**
 * Who may call a route, and what everyone else is told. Give it to your framework's `protect`.
 *
 * ```js
 * app.post("/hook", protect(new Guard("stripe", process.env.STRIPE_WEBHOOK_SECRET)), handler);
 * ```
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- A look-up that states no type may read any part.
export class Guard<in Request = any> {
  readonly #parts: Parts;

  /** With a list of secrets, any one may match. A wrong option or secret is a `TypeError`. */
  constructor(scheme: Scheme, secret: Secrets, options?: GuardOptions<Request>);
  /** A guard whose keys come from a look-up, or are fetched. */
  constructor(scheme: Scheme, options: GuardOptions<Request>);
  constructor(scheme: Scheme, second: Secrets | GuardOptions<Request>, third?: GuardOptions<Request>) {
    const [secret, options] = third === undefined && isOptions(second) ? [undefined, second] : [second, third ?? {}];
    if (!isOptions(options)) throw wrongType("the options", "an object", options);
    const { store, keyLookup, tenantLookup, keySource, log = toConsole, ...data } = options as GuardOptions<Request>;
    const { retiredSecrets, verifyToken, roots, ...settings } = data;
    for (const [name, value] of Object.entries({ keyLookup, tenantLookup, keySource, log })) {
      if (value !== undefined && typeof value !== "function") throw wrongType(name, "a function", value);
    }
    if (store !== undefined && !(store instanceof Store))
      throw wrongType("store", "one from countersign-http/stores", store);

    const handle: Parts["handle"] = new Handle("build_guard", {
      ...recipe(scheme, secret, settings),
      store: store?.kind,
      retiredSecrets: keys("retiredSecrets", retiredSecrets),
      verifyToken: verifyToken === undefined ? undefined : key("verifyToken", verifyToken),
      roots: roots ?? (settings.fetchKeys ? runtimesRoots() : undefined),
      hasKeyLookup: keyLookup !== undefined,
      hasTenantLookup: tenantLookup !== undefined,
      hasKeySource: keySource !== undefined,
    });
    this.#parts = { handle, store, keyLookup, tenantLookup, keySource, log: safely(log), passed: new WeakSet() };
    for (const warning of handle.facts.warnings) this.#parts.log("warn", warning);
  }

  /**
   * Answers the next handshake at `path` in which Asana or Notion delivers its secret, until you close the result.
   *
   * It needs `handshakes: true`, and the handshake must reach this process. Nothing proves who sent the secret, so prefer
   * a path that nobody can guess.
   */
  expectKey(path: string): KeyDelivery {
    const wait = newNumber();
    this.#parts.handle.call("expect_key", [path], [], wait);
    let found: string | null = null;
    const take = (isLast: boolean) => (found ??= call<string | null>("take_key", [], [], wait, Number(isLast)).json);
    return { key: () => take(false), close: () => take(true) };
  }

  /**
   * `extra` is whatever else `protect` was given. A handler there would never run.
   * @internal
   */
  static partsOf(guard: unknown, extra: unknown[] = []): Parts {
    if (extra.length > 0)
      throw new TypeError("here protect takes only a Guard: the handler comes after it, and options go in it");
    if (guard instanceof Guard) return guard.#parts;
    throw wrongType("what protect takes", "a Guard", guard);
  }
}

/** A promise is a secret that was not awaited, and must be reported as that. */
function isOptions(value: unknown): value is object {
  return (
    typeof value === "object" &&
    value !== null &&
    !Array.isArray(value) &&
    !("then" in value) &&
    toBytes(value) === undefined
  );
}

/** A logger that fails must neither strand a request nor end the process. */
function safely(log: NonNullable<GuardOptions["log"]>): Parts["log"] {
  return (level, line) => {
    new Promise((resolve) => resolve(log(level, line))).catch((error: unknown) => {
      console.error("countersign: the log function failed:", error);
    });
  };
}

function toConsole(level: LogLevel, line: string): void {
  if (level !== "info") console[level]("countersign: %s", line);
}

function runtimesRoots(): string | undefined {
  const tls: { getCACertificates?: () => string[]; rootCertificates?: readonly string[] } = builtin("tls") ?? {};
  try {
    return (tls.getCACertificates?.() ?? tls.rootCertificates)?.join("\n") || undefined;
  } catch {
    // Workers have the module, but not its certificates.
    return undefined;
  }
}

const warned = new WeakSet<Parts>();

/** @internal */
export function warnOfMemory(parts: Parts): void {
  if (!parts.handle.facts.refusesReplays || parts.store?.isShared || warned.has(parts)) return;
  warned.add(parts);
  parts.log(
    "warn",
    "replays are remembered in memory, which protects little on a serverless host: give the Guard a shared store",
  );
}
