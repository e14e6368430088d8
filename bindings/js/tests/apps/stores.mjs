import { Postgres, Redis, Sqlite } from "countersign-http/stores";

/** Each takes the store's place: a URL or a path. */
export const STORES = {
  ioredis: async (url) => new Redis(new (await import("ioredis")).Redis(url)),
  redis: async (url) => new Redis(await (await import("redis")).createClient({ url }).connect()),
  upstash: async (url) =>
    new Redis(new (await import("@upstash/redis")).Redis({ url, token: "token", enableTelemetry: false })),
  postgres: async (url) => new Postgres(new (await import("pg")).Pool({ connectionString: url })),
  sqlite: async (path) => new Sqlite(new (await import("better-sqlite3")).default(path)),
  "bun:sqlite": async (path) => new Sqlite(new (await import("bun:sqlite")).Database(path)),
  "node:sqlite": async (path) => new Sqlite(new (await import("node:sqlite")).DatabaseSync(path)),
};
