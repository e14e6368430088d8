// One request's way through a guard: the library asks, and this does the I/O.
import { key, keys, toBytes, wrongType } from "./arguments.js";
import type { LogLevel, Parts, Tenant } from "./guard.js";
import { call, type Part, wasm } from "./module.js";
import * as network from "./network.js";
import { toVerified, type Verdict, type Verified } from "./results.js";
import { inBackground } from "./runtime.js";

/** Some bytes of a body, or null if other code has read it. */
export type Piece = { bytes: Uint8Array; isLast: boolean } | null;

export interface Head {
  method: string;
  /** The path and query, as they were sent. */
  target: string;
  /** Each name and then its value. */
  headers: string[];
  /** Why the target may not be the one that was sent. */
  caveat?: string | undefined;
  /** What to change in this framework if other code has read the body. */
  ifBodyWasRead: string;
}

/** What to send in the handler's place. */
export interface Answer {
  status: number;
  headers: [string, string][];
  body: Uint8Array<ArrayBuffer>;
}

/** `verified` is null for a request that goes through unverified. */
export type Outcome = { verified: Verified | null } | Answer;

type Kind = "Chunk" | "Keys" | "Tenant" | "Key" | "Resolve" | "Fetch" | "Redis" | "Sql" | "Compute";

interface Step {
  asks: [number, Kind, unknown][];
  /** The asks whose answers are still of use. */
  wanted: number[];
  outcome: { verdict: Verdict | null } | Omit<Answer, "body"> | null;
  isOver: boolean;
  pause: number | null;
  woken: number[];
  log: [Uppercase<LogLevel>, string][];
}

export const FAILED = 500;

const open = new Map<number, Exchange>();

export class Exchange {
  readonly outcome: Promise<Outcome>;
  /** It settles once the work in the background is done too. */
  readonly finished: Promise<void>;

  readonly #fetches = new Map<number, AbortController>();
  readonly #over = deferred<undefined>();
  readonly #outcome = deferred<Outcome>();
  #wake: () => void = () => undefined;
  #pause: number | null = null;
  #isOver = false;

  /** `request` is what a tenant look-up gets. */
  static begin(guard: Parts, head: Head, request: unknown, read: () => Piece | Promise<Piece>): Exchange {
    const parts = [head.method, head.target, head.caveat, head.ifBodyWasRead];
    return new Exchange(guard, guard.handle.call<number>("begin", parts, head.headers).json, request, read);
  }

  static beginOnLambda(guard: Parts, event: unknown): Exchange {
    const { json, bytes } = guard.handle.call<number>("begin_on_lambda", [JSON.stringify(event)]);
    return new Exchange(guard, json, event, () => ({ bytes, isLast: true }));
  }

  private constructor(
    private readonly guard: Parts,
    private readonly number: number,
    private readonly request: unknown,
    private readonly read: () => Piece | Promise<Piece>,
  ) {
    this.outcome = this.#outcome.promise;
    this.finished = this.#run();
  }

  /** Tells the store the handler's status. Only the first call counts. The response must wait for any promise. */
  end(status: number): Promise<void> | undefined {
    if (!this.#isOver) {
      wasm().end(this.number, status);
      this.#step();
      this.#wake();
    }
    return this.#isOver ? undefined : this.#over.promise;
  }

  /** Runs the handler, and ends with its status or its failure. */
  async around<Result>(
    handler: () => Result | PromiseLike<Result>,
    statusOf: (result: Result) => number,
  ): Promise<Result> {
    try {
      const result = await handler();
      await this.end(statusOf(result));
      return result;
    } finally {
      await this.end(FAILED);
    }
  }

  /** Other exchanges only wake this, since Workers forbid one request to do another's I/O. */
  async #run(): Promise<void> {
    open.set(this.number, this);
    this.#step();
    while (!this.#isDone()) {
      let timer: ReturnType<typeof setTimeout> | undefined;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        if (this.#pause !== null) timer = setTimeout(resolve, this.#pause + 1);
        if (this.#isOver && timer) inBackground(timer);
      });
      clearTimeout(timer);
      this.#step();
    }
    open.delete(this.number);
  }

  #isDone(): boolean {
    return this.#isOver && this.#pause === null;
  }

  #step(): void {
    if (this.#isDone()) return;
    const { json: step, bytes } = call<Step>("step", [], [], this.number);
    [this.#isOver, this.#pause] = [step.isOver, step.pause];
    for (const [level, line] of step.log) this.guard.log(level.toLowerCase() as LogLevel, line);
    for (const [ask, fetch] of this.#fetches) if (!step.wanted.includes(ask)) fetch.abort();
    for (const [ask, kind, argument] of step.asks) void this.#answer(ask, kind, argument);
    for (const number of step.woken) {
      const other = open.get(number);
      if (other) other.#wake();
    }
    if (step.outcome) {
      const { outcome } = step;
      const verified = "verdict" in outcome && { verified: outcome.verdict && toVerified(outcome.verdict) };
      this.#outcome.resolve(verified || { ...(outcome as Answer), body: bytes });
    }
    if (step.isOver) this.#over.resolve(undefined);
  }

  async #answer(ask: number, kind: Kind, argument: unknown): Promise<void> {
    const send = (parts: Part[]) => call("answer", parts, [], this.number, ask);
    try {
      const [json, bytes] = await this.#work(ask, kind, argument);
      send([undefined, JSON.stringify(json ?? null), bytes]);
    } catch (error) {
      send([describe(error)]);
    }
    this.#fetches.delete(ask);
    this.#wake();
  }

  async #work(ask: number, kind: Kind, argument: unknown): Promise<[json: unknown, bytes?: Uint8Array | undefined]> {
    const { store, keyLookup, tenantLookup, keySource } = this.guard;
    switch (kind) {
      case "Chunk": {
        const piece = await this.read();
        return [piece?.isLast, piece?.bytes];
      }
      case "Keys":
        return [found("keyLookup", await keyLookup?.(argument as string | null))];
      case "Tenant":
        return [found("tenantLookup", await tenantLookup?.(this.request as never))];
      case "Key": {
        const published = await keySource?.(argument as string);
        return [published && key("what keySource returns", published)];
      }
      case "Resolve":
        return [await network.resolve(argument as string)];
      case "Fetch": {
        const fetch = new AbortController();
        this.#fetches.set(ask, fetch);
        return network.get(argument as network.Get, fetch.signal);
      }
      case "Redis":
      case "Sql":
        return [await store?.run(argument)];
      case "Compute":
        return [null];
    }
  }
}

/** What a look-up returned, as the module reads it. */
function found(lookup: string, value: unknown): object | null {
  if (value === undefined || value === null) return null;
  const what = `a secret that ${lookup} returns`;
  if (typeof value !== "object" || Array.isArray(value) || toBytes(value)) return { secrets: keys(what, value) };
  const { name, secret, retiredSecrets, recipient, environment, appId, serviceAccount } = value as Tenant;
  if (lookup === "tenantLookup" && typeof name !== "string") throw wrongType("a tenant's name", "a string", name);
  const pin = { recipient, environment, appId: appId?.toString(), serviceAccount };
  const { signingOff } = value as { signingOff?: unknown };
  return { name, secrets: keys(what, secret), retiredSecrets: keys(what, retiredSecrets), signingOff, ...pin };
}

/** `fetch` has its reason only in the cause, and a failure to connect may have only a code. */
function describe(error: unknown): string {
  if (!(error instanceof Error)) return typeof error === "string" ? error : "it threw a value that is no Error";
  const text = `${error.name}: ${error.message || String((error as { code?: unknown }).code)}`;
  return error.cause instanceof Error ? `${text}: ${error.cause.message}` : text;
}

function deferred<T>(): { promise: Promise<T>; resolve: (value: T) => void } {
  let resolve!: (value: T) => void;
  const promise = new Promise<T>((settle) => (resolve = settle));
  return { promise, resolve };
}
