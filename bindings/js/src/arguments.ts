// Checking and converting what users pass. An error names a value's type, and never shows the value.
import type { Part } from "./module.js";
import type { RequestOptions } from "./options.js";
import { Definition } from "./schemes.js";

const RAW_BODY =
  "A signature is over exact bytes. To verify, use `await request.arrayBuffer()`, or in Express `req.rawBody` after " +
  "`express.json({ verify: keepRawBody })`. To sign, use JSON.stringify";

/** Bytes are a list of numbers, for JSON's sake. */
type Key = string | number[];

export function wrongType(what: string, wanted: string, value: unknown): TypeError {
  const kind =
    typeof value === "object" ? Object.prototype.toString.call(value).slice("[object ".length, -1) : typeof value;
  return new TypeError(`${what} must be ${wanted}, not ${kind}`);
}

/** It knows bytes from another realm too, such as a Jest test's. */
export function toBytes(value: unknown): Uint8Array | undefined {
  if (value instanceof Uint8Array) return value;
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  const isBuffer = Object.prototype.toString.call(value) === "[object ArrayBuffer]";
  return isBuffer ? new Uint8Array(value as ArrayBuffer) : undefined;
}

export function key(what: string, value: unknown): Key {
  if (typeof value === "string") return value;
  const bytes = toBytes(value);
  if (bytes === undefined) throw wrongType(what, "a string or bytes", value);
  return Array.from(bytes);
}

export function keys(what: string, value: unknown): Key[] | undefined {
  if (value === undefined || value === null) return undefined;
  return (Array.isArray(value) ? value : [value]).map((it) => key(what, it));
}

/** What every constructor gives the module. */
export function recipe(scheme: unknown, secret: unknown, options: unknown): object {
  if (typeof scheme !== "string" && !(scheme instanceof Definition))
    throw wrongType("scheme", "an id or a Definition", scheme);
  if (typeof options !== "object" || options === null) throw wrongType("the options", "an object", options);
  const settings = Object.entries(options).map(([name, value]): [string, unknown] => {
    return [name, Array.isArray(value) ? value.map(setting) : setting(value)];
  });
  return {
    ...(typeof scheme === "string" ? { scheme } : { scheme: scheme.id, toml: scheme.toml }),
    secrets: keys("secret", secret),
    settings: Object.fromEntries(settings),
  };
}

/** A number goes as its digits, since JSON would make null of NaN, and that stands for a setting that is not given. */
function setting(value: unknown): unknown {
  if (value === undefined || value === null) return null;
  if (typeof value === "string" || typeof value === "boolean") return value;
  // No setting takes an object, and the library knows best what to say of this one's name.
  return typeof value === "number" ? String(value) : {};
}

/** The parts that verifying, explaining and signing start with. */
export function requestParts(
  body: unknown,
  request: RequestOptions & { nonce?: unknown },
  known: readonly string[],
): Part[] {
  refuseUnknown(request, known);
  const { method, url, nonce } = request;
  const raw = typeof body === "string" ? body : toBytes(body);
  if (raw === undefined)
    throw new TypeError(`${wrongType("the body", "a string or bytes", body).message}. ${RAW_BODY}`);
  return [raw, optionalText("method", method), optionalText("url", url), optionalText("nonce", nonce)];
}

export function refuseUnknown(options: object, known: readonly string[]): void {
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw new TypeError(`${unknown} is not an option here: the options are ${known.join(", ")}`);
}

function optionalText(what: string, value: unknown): string | undefined {
  if (typeof value === "string" || value === undefined) return value;
  throw wrongType(what, "a string", value);
}

export function millis(now: unknown): number {
  if (now === undefined) return Date.now();
  if (Object.prototype.toString.call(now) !== "[object Date]") throw wrongType("now", "a Date", now);
  const time = (now as Date).getTime();
  if (!(time >= 0)) throw new TypeError("now must be a valid Date, from 1970 on");
  return time;
}

/** An iterator can be read only once. */
export function rereadable(headers: unknown): unknown {
  const isIterable = typeof headers === "object" && headers !== null && Symbol.iterator in headers;
  return isIterable ? [...(headers as Iterable<unknown>)] : headers;
}

/** Each name and then its value. `lengths` has a bit for each length of name to keep. */
export function flatHeaders(headers: unknown, lengths = ~0): string[] {
  if (typeof headers !== "object" || headers === null)
    throw wrongType("the headers", "an object or a list of pairs", headers);
  const flat: string[] = [];
  const isKept = (name: string) => (lengths & (1 << Math.min(name.length, 31))) !== 0;
  if (Symbol.iterator in headers) {
    for (const pair of headers as Iterable<unknown>) {
      if (!Array.isArray(pair) || typeof pair[0] !== "string")
        throw wrongType("a header", "a [name, value] pair", pair);
      if (isKept(pair[0])) addHeader(flat, pair[0], pair[1]);
    }
  } else {
    for (const name of Object.keys(headers))
      if (isKept(name)) addHeader(flat, name, (headers as Record<string, unknown>)[name]);
  }
  return flat;
}

function addHeader(flat: string[], name: string, value: unknown): void {
  if (typeof value === "string") flat.push(name, value);
  else if (typeof value === "number") flat.push(name, String(value));
  else if (Array.isArray(value)) for (const it of value) addHeader(flat, name, it);
  else if (value !== undefined && value !== null) throw wrongType("a header's value", "a string", value);
}
