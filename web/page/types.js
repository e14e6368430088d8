// The JSON that passes between the page and its WebAssembly module. `src/lib.rs` is the other side.

/**
 * @typedef {{ form: "whole", bytes: Uint8Array, entry: string }
 *   | { form: "parts", method: string, url: string, headers: string, body: Uint8Array }} Source
 * @typedef {string | string[] | number | boolean | null} Setting
 * @typedef {{ source: Source, secret: Uint8Array, settings: Record<string, Setting> }} Input
 * @typedef {{ job: "schemes" } | ({ job: "check" | "sign" } & Input)} Question Bytes cross as base64.
 */

/**
 * @typedef {{ text: string } | { bytes: number[] } | { omitted: number }} Run
 * @typedef {{ field: string, runs: Run[] }} Piece
 * @typedef {{ id: string, message: string, fix: string }} Advice A cause or a hint. The message ends with the fix.
 */

/**
 * @typedef {object} Verdict What `countersign explain --json` prints.
 * @property {boolean} ok
 * @property {string} [error]
 * @property {Advice[]} causes
 * @property {Advice[]} hints
 */

/**
 * @typedef {object} Checked
 * @property {"checked"} kind
 * @property {string} scheme
 * @property {boolean} is_detected
 * @property {string} secret Which secret the scheme takes, in words.
 * @property {string | null} caveat
 * @property {number | null} chosen_time_ms
 * @property {Verdict | null} verdict There is none without a secret.
 * @property {string | null} reason The verdict's error, as a sentence.
 * @property {number | null} signed_at_ms Set if the request is outside its window of time.
 * @property {{ covered: string[], open: string[] } | null} coverage
 * @property {Piece[]} pieces
 */

/**
 * @typedef {object} Signed
 * @property {"signed"} kind
 * @property {string} scheme
 * @property {string | null} caveat
 * @property {number | null} chosen_time_ms
 * @property {string} base64 The whole request.
 * @property {string} head
 * @property {Run[]} body
 */

/**
 * @typedef {{ kind: "schemes", schemes: { id: string, secret: string }[], cli_only: string[] }} Schemes
 * @typedef {{ kind: "unsigned", caveat: string | null }} Unsigned
 * @typedef {{ kind: "problem", message: string, field: string | null }} Problem
 * @typedef {{ kind: "needs_cli", message: string, scheme: string }} NeedsCli
 * @typedef {{ kind: "crashed" }} Crashed
 * @typedef {Schemes | Checked | Signed | Unsigned | Problem | NeedsCli | Crashed} Answer
 */

export {};
