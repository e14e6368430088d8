// Usage: node on-node.mjs FRAMEWORK. $STORE and $STORE_AT may name a store.
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";

import { GUARDS, handle } from "./routes.mjs";
import { STORES } from "./stores.mjs";

const { SECRET, STORE, STORE_AT } = process.env;
const [port, host] = [Number(process.env.PORT), "127.0.0.1"];
const store = await STORES[STORE]?.(STORE_AT);
const guards = Object.entries(GUARDS).map(([name, guard]) => [name, guard(SECRET, store)]);

async function express(name, isParsedFirst) {
  const { default: express } = await import(name);
  const { protect, keepRawBody } = await import("countersign-http/express");
  const [app, raw] = [express(), express.raw({ type: () => true, limit: "2mb", verify: isParsedFirst && keepRawBody })];
  if (isParsedFirst) app.use(raw);
  for (const [name, guard] of guards) {
    const router = express.Router().use(protect(guard), raw, (req, res, next) => {
      const handled = handle(req.verified, Buffer.isBuffer(req.body) ? req.body : Buffer.alloc(0), req.get("x-answer"));
      handled.then(([status, answer]) => res.status(status).json(answer), next);
    });
    app.use(`/${name}`, router);
  }
  app.listen(port, host);
}

const FRAMEWORKS = {
  express4: () => express("express", false),
  express5: () => express("express5", false),
  "express5 after a parser": () => express("express5", true),

  async fastify() {
    const { protect } = await import("countersign-http/fastify");
    const app = (await import("fastify")).default();
    app.removeAllContentTypeParsers();
    app.addContentTypeParser("*", { parseAs: "buffer" }, (request, body, done) => done(null, body));
    for (const [name, guard] of guards) {
      app.all(`/${name}/*`, protect(guard), async (request, reply) => {
        const [status, answer] = await handle(
          request.verified,
          request.body ?? Buffer.alloc(0),
          request.headers["x-answer"],
        );
        reply.code(status).send(answer);
      });
    }
    await app.listen({ port, host });
  },

  async hono() {
    const { honoApp } = await import("./hono-worker.mjs");
    (await import("@hono/node-server")).serve({
      fetch: honoApp((guard) => guard(SECRET, store)).fetch,
      port,
      hostname: host,
    });
  },

  /** The server stands in for a function URL. */
  async lambda() {
    const { protect } = await import("countersign-http/lambda");
    async function handler(event, context, verified) {
      const [statusCode, answer] = await handle(verified, Buffer.from(event.body, "base64"), event.headers["x-answer"]);
      return { statusCode, body: JSON.stringify(answer) };
    }
    const handlers = new Map(guards.map(([name, guard]) => [name, protect(guard, handler)]));
    createServer(async (request, response) => {
      const [, rawPath, rawQueryString] = request.url.match(/([^?]*)\??(.*)/);
      const asText = Object.entries(request.headers).map(([name, value]) => [
        name,
        String(Buffer.from(value, "latin1")),
      ]);
      const body = { body: (await buffer(request)).toString("base64"), isBase64Encoded: true };
      const requestContext = { stage: "$default", http: { method: request.method } };
      const event = {
        version: "2.0",
        rawPath,
        rawQueryString,
        headers: Object.fromEntries(asText),
        requestContext,
        ...body,
      };
      const result = await handlers
        .get(rawPath.split("/")[1])(event, {})
        .catch(() => ({ statusCode: 500 }));
      response.writeHead(result.statusCode, result.headers).end(result.body);
    }).listen(port, host);
  },
};

await FRAMEWORKS[process.argv[2]]();
