// The routes that every framework's app has, each under /NAME/, and their one handler.
import { Guard } from "countersign-http";

const pause = (millis) => new Promise((resolve) => setTimeout(resolve, millis));

function findKey(secret, keyId) {
  if (keyId === "broken") throw new Error("the database is down");
  return new Map([
    ["shop", ["another secret", secret]],
    ["legacy", { signingOff: true }],
  ]).get(keyId);
}

/** Each is a function of the secret and a store. */
export const GUARDS = {
  shadowfeed: (secret, store) => new Guard("shadowfeed", secret, { store }),
  "data-contract": (secret) => new Guard("data-contract", secret),
  sheen: (secret) => new Guard("sheen", secret),
  starship: (secret) => new Guard("starship", secret, { explain: true }),
  stripe: (secret) => new Guard("stripe", secret),
  "standard-webhooks": (secret, store) => new Guard("standard-webhooks", secret, { store }),
  meta: (secret) => new Guard("meta", secret, { handshakes: true, verifyToken: "token" }),
  square: (secret) =>
    new Guard("square", secret, { trustForwarded: ["x-forwarded-proto"], allowOrigin: ["https://example.com"] }),
  optional: (secret) => new Guard("stripe", secret, { optional: true }),
  small: (secret) => new Guard("github", secret, { maxBody: 100, bodyTimeout: 1 }),
  events: (secret) => new Guard("stripe", secret, { oncePerEvent: true }),
  keys: (secret) => new Guard("starship", { keyLookup: async (keyId) => findKey(secret, keyId) }),
  tenants(secret) {
    const pathOf = (request) => request.originalUrl ?? request.rawPath ?? request.req?.url ?? request.url;
    return new Guard("github", {
      tenantLookup: (request) => (pathOf(request).endsWith("/acme") ? { name: "Acme", secret } : null),
    });
  },
  source() {
    const keySource = () => pause(300).then(() => "c291cmNlJ3Mgc2VjcmV0");
    return new Guard("rfc9421", { keySource, origin: "https://example.com", allowReplays: true, backendTimeout: 3600 });
  },
};

/** The status and the JSON to answer with. `askedFor` is the header X-Answer. */
export async function handle(verified, body, askedFor) {
  if (askedFor === "throw") throw new Error("the handler failed");
  const digest = Array.from(new Uint8Array(await crypto.subtle.digest("SHA-256", body)));
  return [Number(askedFor ?? 200), { verified, body: digest.map((it) => it.toString(16).padStart(2, "0")).join("") }];
}
