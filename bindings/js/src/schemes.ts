import { call } from "./module.js";
import type { SchemeId } from "./scheme-id.js";

/** A built-in scheme. */
export interface SchemeSummary {
  id: SchemeId;
  /** Which secret the vendor means, and what it looks like. */
  secret: string;
  /** How many seconds a signed time may be from the clock. It is null if the scheme signs no time. */
  window: number | null;
}

/** The built-in schemes, in order of id. */
export function schemes(): SchemeSummary[] {
  const { json } = call<{ schemes: { id: SchemeId; secret: string; window_seconds: number | null }[] }>("schemes", []);
  return json.schemes.map(({ id, secret, window_seconds }) => ({ id, secret, window: window_seconds }));
}

/** A scheme of your own. Pass it in place of a scheme's id. */
export class Definition {
  /** The id that the definition gives its scheme. */
  readonly id: string;
  /** @internal */
  readonly toml: string;

  /** @param toml The text of the definition. A fault in it is a `TypeError` that names its line. */
  constructor(toml: string) {
    if (typeof toml !== "string" || /^.*\.toml$/.test(toml))
      throw new TypeError(`a Definition takes its file's text, as from readFileSync(path, "utf8")`);
    this.id = call<string>("definition_id", [toml]).json;
    this.toml = toml;
  }
}
