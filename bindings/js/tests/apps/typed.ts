// This is only type-checked.
import { Redis as Upstash } from "@upstash/redis";
import { Guard, Signer, type Verified, Verifier } from "countersign-http";
import { signedFetch } from "countersign-http/client";
import * as forExpress from "countersign-http/express";
import * as forFastify from "countersign-http/fastify";
import * as forFetch from "countersign-http/fetch";
import * as forHono from "countersign-http/hono";
import * as forLambda from "countersign-http/lambda";
import { Postgres, Redis, Sqlite } from "countersign-http/stores";
import { sendSigned, signedEvent } from "countersign-http/testing";
import Database from "better-sqlite3";
import express from "express";
import Fastify from "fastify";
import { Hono } from "hono";
import { Redis as IoRedis } from "ioredis";
import { Pool } from "pg";
import { createClient } from "redis";

const guard = new Guard("stripe", process.env.SECRET, { oncePerEvent: "/id" });
const byTenant = new Guard("stripe", { tenantLookup: (req: express.Request) => ({ name: req.path, secret: "a" }) });
const scheme = (verified: Verified | null | undefined): string | undefined => verified?.scheme;

// @ts-expect-error There is no such scheme.
new Verifier("strip", "secret");
// @ts-expect-error There is no such option.
new Guard("stripe", "secret", { mount_prefix: "/api" });
// @ts-expect-error A parsed body cannot be verified.
new Verifier("stripe", "secret").verify({ id: 1 }, {});
// @ts-expect-error This look-up needs Express's request.
forHono.protect(byTenant);

express()
  .use(express.json({ verify: forExpress.keepRawBody }))
  .post("/:id", forExpress.protect(guard), forExpress.protect(byTenant), (req, res) => {
    new Verifier("stripe", "secret").verify(Buffer.alloc(0), req.headers, { method: req.method, url: req.originalUrl });
    res.json([scheme(req.verified), req.params.id, req.rawBody?.length]);
  });

Fastify().post<{ Body: { id: string } }>("/", forFastify.protect(guard), async (request) => [
  scheme(request.verified),
  request.body.id,
]);

type Env = { SECRET: string };
const hono = new Hono<{ Bindings: Env }>();
hono.post(
  "/",
  forHono.protect((env) => new Guard("stripe", env.SECRET)),
  (c) => c.json([scheme(c.get("verified")), c.env.SECRET]),
);

export const POST: (request: Request) => Promise<Response> = forFetch.protect(guard, (request, verified) => {
  new Verifier("stripe", "secret").verify(new ArrayBuffer(0), request.headers);
  return Response.json(scheme(verified));
});
export const worker = forFetch.protect(
  (env: Env) => new Guard("stripe", env.SECRET),
  (request: Request, verified, env: Env) => Response.json([request.url, scheme(verified), env.SECRET]),
);
export const handler = forLambda.protect(guard, async (event: { body: string }) => ({
  statusCode: 200,
  body: event.body,
}));

export const stores = [
  ...[new Redis(new IoRedis()), new Redis(createClient()), new Redis(Upstash.fromEnv())],
  ...[new Postgres(new Pool()), new Sqlite(new Database("replays.db"))],
];

const signer = new Signer("sheen", "secret");
const { url, headers, body } = signer.sign("{}", { method: "POST", url: "https://example.com" });
export const answers: Promise<Response>[] = [
  fetch(url, { headers, body }),
  signedFetch(signer)(url),
  sendSigned(hono, signer, "/"),
  sendSigned(POST, signer, "/"),
];
export const status: Promise<number> = sendSigned(Fastify(), signer, "/").then((it) => it.statusCode);
export const handled = handler(signedEvent(signer, "/"), {});
export const inline = forExpress.protect(
  new Guard("stripe", { tenantLookup: (req) => ({ name: req.params.name, secret: "a" }) }),
);
