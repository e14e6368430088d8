// Where a guard remembers the requests that it let in, so that it can refuse their copies.
//
// The library writes every command and statement. So instances in any language honour each other's entries.
import { wrongType } from "./arguments.js";
import { call, newNumber, wasm } from "./module.js";

/** @internal */
export interface Statement {
  text: string;
  values: string[];
}

type Kind = "redis" | "sqlite" | "postgres" | { memory: number };

/** The type of this module's stores. One that fails or is slow gives 503, and lets nothing in. */
export abstract class Store {
  readonly #kind: Kind;
  // The client is only in this function, so that no log of the store shows its password.
  readonly #run: (command: never) => unknown;

  /** @internal */
  protected constructor(kind: Kind, run: (command: never) => unknown) {
    this.#kind = kind;
    this.#run = run;
  }

  /** @internal */
  get kind(): Kind {
    return this.#kind;
  }

  /** @internal */
  get isShared(): boolean {
    return typeof this.#kind === "string";
  }

  /** @internal */
  async run(command: unknown): Promise<string | null> {
    const reply = (await this.#run(command as never)) as string | number | Uint8Array | null | undefined;
    return reply instanceof Uint8Array ? new TextDecoder().decode(reply) : (reply?.toString() ?? null);
  }
}

// Older Workers have no such class. A store there lasts as long as its isolate.
const memoryStores =
  typeof FinalizationRegistry === "undefined"
    ? undefined
    : new FinalizationRegistry((number: number) => wasm().drop_memory_store(number));

/** A new, empty store in this process's memory. It protects little under several processes, or on a serverless host. */
export class Memory extends Store {
  constructor() {
    const number = newNumber();
    super({ memory: number }, () => null);
    memoryStores?.register(this, number);
  }
}

/** A client of the package `ioredis`, `redis` or `@upstash/redis`. */
export type RedisClient =
  | { call(command: string, ...args: string[]): Promise<unknown> }
  | { sendCommand(command: string[]): Promise<unknown> }
  | { exec(command: [string, ...string[]]): Promise<unknown> };

/** A store in Redis 6 or later, which a fleet can share. Run Redis with `maxmemory-policy noeviction`. */
export class Redis extends Store {
  constructor(client: RedisClient) {
    super("redis", senderFor(client));
  }
}

function senderFor(client: RedisClient): (command: [string, ...string[]]) => Promise<unknown> {
  // Upstash's client is a proxy, for which `in` would not do. ioredis has all three methods.
  const { call, sendCommand, exec } = Object(client) as Record<string, unknown>;
  const any = client as Record<"call" | "sendCommand" | "exec", (...args: unknown[]) => Promise<unknown>>;
  if (typeof call === "function") return (command) => any.call(...command);
  if (typeof sendCommand === "function") return (command) => any.sendCommand(command);
  if (typeof exec === "function") return (command) => any.exec(command);
  throw wrongType("what Redis takes", "a client of ioredis, redis or @upstash/redis", client);
}

/** A pool or a client of the package `pg`. */
export interface PostgresClient {
  query(statement: { text: string; values: string[]; rowMode: "array" }): Promise<{ rows: unknown[] }>;
}

/** A store in PostgreSQL, which a fleet can share. It makes its own table. Prefer a pool, which connects again. */
export class Postgres extends Store {
  constructor(pool: PostgresClient) {
    if (!hasMethod(pool, "query")) throw wrongType("what Postgres takes", "a Pool of the package pg", pool);
    super("postgres", async (statement: Statement) =>
      firstValue((await pool.query({ ...statement, rowMode: "array" })).rows),
    );
  }
}

/** A database of `better-sqlite3`, `node:sqlite` or `bun:sqlite`. */
export interface SqliteDatabase {
  exec(sql: string): unknown;
  prepare(sql: string): SqliteStatement;
}

interface SqliteStatement {
  /** `better-sqlite3` sets it, and refuses `all` where it is false. */
  reader?: boolean;
  all(...values: string[]): unknown[];
  run(...values: string[]): unknown;
}

/**
 * A store in an SQLite file, which the processes of one machine can share.
 *
 * Give it a database and a file of its own, on a local disk: it turns on WAL mode, and turns off waiting for locks.
 */
export class Sqlite extends Store {
  constructor(database: SqliteDatabase) {
    if (!hasMethod(database, "prepare"))
      throw wrongType("what Sqlite takes", "a database, as of better-sqlite3", database);
    const file = new SqliteFile(database);
    super("sqlite", (statement: Statement) => file.runWhenUnlocked(statement));
  }
}

class SqliteFile {
  readonly #rules = call<{ pragmas: string; lockWait: number }>("sqlite_rules", []).json;
  readonly #prepared = new Map<string, SqliteStatement>();
  #isSetUp = false;

  constructor(private readonly database: SqliteDatabase) {}

  /** SQLite's own wait for a lock would stop the event loop. */
  async runWhenUnlocked(statement: Statement): Promise<unknown> {
    const deadline = performance.now() + this.#rules.lockWait;
    for (;;) {
      try {
        return this.#run(statement);
      } catch (error) {
        if (!String(error).includes("database is locked") || performance.now() > deadline) throw error;
      }
      await new Promise((resolve) => setTimeout(resolve, 1));
    }
  }

  #run({ text, values }: Statement): unknown {
    if (!this.#isSetUp) this.database.exec(`PRAGMA busy_timeout = 0; ${this.#rules.pragmas}`);
    this.#isSetUp = true;
    // Each driver names parameters in its own way, but all take `?`.
    const inOrder = Array.from(text.matchAll(/\$(\d)/g), ([, number]) => values[Number(number) - 1] ?? "");
    const prepared = this.#prepared.get(text) ?? this.database.prepare(text.replaceAll(/\$\d/g, "?"));
    this.#prepared.set(text, prepared);
    if (prepared.reader !== false) return firstValue(prepared.all(...inOrder));
    prepared.run(...inOrder);
    return null;
  }
}

function hasMethod(value: unknown, name: string): boolean {
  return typeof (Object(value) as Record<string, unknown>)[name] === "function";
}

function firstValue(rows: unknown[]): unknown {
  return Object.values(rows[0] ?? {})[0];
}
