// Verify and sign HTTP requests for many signature schemes, and explain why a signature failed.
//
// `Verifier` and `Signer` work on one request. A `Guard` protects a route, through `protect` from the module for your
// framework: `countersign-http/express`, `/fastify`, `/hono`, `/fetch` or `/lambda`.
export { type Credential, Guard, type GuardOptions, type KeyDelivery, type LogLevel, type Tenant } from "./guard.js";
export type * from "./options.js";
export {
  type Advice,
  type Explanation,
  type Field,
  Rejected,
  type RejectionCode,
  type Signed,
  type Verified,
} from "./results.js";
export type { SchemeId } from "./scheme-id.js";
export { Definition, schemes, type SchemeSummary } from "./schemes.js";
export { Signer, type SignOptions, Verifier } from "./signatures.js";
