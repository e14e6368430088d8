// What differs between Node.js, Bun, Deno and Workers.

interface Globals {
  process?: { getBuiltinModule?: (id: string) => unknown; versions?: Record<string, string | undefined> };
  navigator?: { userAgent?: string };
}

const { process, navigator } = globalThis as Globals;

export const isWorkers = navigator?.userAgent === "Cloudflare-Workers";
/** The others imitate Node.js, but not in every option. */
export const isNode =
  process?.versions?.node !== undefined && !process.versions.bun && !process.versions.deno && !isWorkers;

interface Builtins {
  crypto: typeof import("node:crypto");
  dns: typeof import("node:dns");
  https: typeof import("node:https");
  tls: typeof import("node:tls");
}

/** One of Node's modules, where there is one. No bundler sees this, so none needs a setting for it. */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] | undefined {
  return process?.getBuiltinModule?.(`node:${name}`) as Builtins[Name] | undefined;
}

/** A timer that does not keep the process alive. */
export function inBackground<Timer>(timer: Timer): Timer {
  (timer as { unref?: () => void }).unref?.();
  return timer;
}
