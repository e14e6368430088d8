// Verifiers as people write them in Express. Each route but those named `right` has one planted fault.
import { createHash, createHmac, timingSafeEqual } from "node:crypto";
import express from "express";

const { SECRET } = process.env;
const raw = express.raw({ type: "application/json" });
const hmac = (...pieces) => pieces.reduce((it, piece) => it.update(piece), createHmac("sha256", SECRET)).digest("hex");
const bodyOf = (req) => req.body ?? Buffer.alloc(0);

function equal(expected, sent) {
  const [ours, theirs] = [Buffer.from(expected), Buffer.from(sent)];
  return ours.length === theirs.length && timingSafeEqual(ours, theirs);
}

const github =
  ({ read = bodyOf, compare = equal, isOptional = false } = {}) =>
  (req) => {
    const sent = req.get("x-hub-signature-256");
    return sent === undefined ? isOptional : compare(`sha256=${hmac(read(req))}`, sent);
  };

const stripe =
  ({ window = 300, sign = (time, body) => hmac(`${time}.`, body), choose = (all) => all } = {}) =>
  (req) => {
    const items = (req.get("stripe-signature") ?? "").split(",").map((item) => item.split("="));
    const time = items.find(([name]) => name === "t")?.[1];
    const signatures = items.filter(([name]) => name === "v1").map(([, value]) => value ?? "");
    const isFresh = Math.abs(Date.now() / 1000 - Number(time)) <= window;
    return isFresh && choose(signatures).some((sent) => equal(sign(time, bodyOf(req)), sent));
  };

const paddle = (window) => (req) => {
  const [, time, sent = ""] = /^ts=(\d+);h1=(.*)$/.exec(req.get("paddle-signature")) ?? [];
  return Date.now() / 1000 - Number(time) <= window && equal(hmac(`${time}:`, bodyOf(req)), sent);
};

function shadowfeed({ remembers = ["GET", "POST"], path = (req) => req.originalUrl.split("?")[0] } = {}) {
  const seen = new Set();
  return (req) => {
    const [time, nonce, sent] = ["timestamp", "nonce", "signature"].map((name) => req.get(`x-sf-${name}`) ?? "");
    const hash = bodyOf(req).length ? createHash("sha256").update(bodyOf(req)).digest("hex") : "";
    const isSigned = equal(hmac([req.method, path(req), time, nonce, hash].join("\n")), sent);
    const isNew = !(remembers.includes(req.method) && seen.has(nonce));
    return isSigned && Math.abs(Date.now() / 1000 - Number(time)) <= 300 && isNew && seen.add(nonce);
  };
}

const rewritten = (req) => JSON.stringify(JSON.parse(bodyOf(req)));
const orElse = (read) => (req) => {
  try {
    return read(req);
  } catch {
    return "";
  }
};

const routes = {
  "github/right": github(),
  "github/starts-with": github({ compare: (expected, sent) => expected.startsWith(sent) }),
  "github/no-length-check": github({
    compare: (expected, sent) => timingSafeEqual(Buffer.from(expected), Buffer.from(sent)),
  }),
  "github/counts-characters": github({
    compare: (expected, sent) =>
      expected.length === sent.length && timingSafeEqual(Buffer.from(expected), Buffer.from(sent)),
  }),
  "github/base64": github({
    compare: (expected, sent) => equal(`sha256=${Buffer.from(expected.slice(7), "hex").toString("base64")}`, sent),
  }),
  "github/optional": github({ isOptional: true }),
  "github/json-again": github({ read: orElse(rewritten) }),
  "github/trims": github({ read: (req) => bodyOf(req).toString().trim() }),
  "github/three-faults": github({
    read: orElse(rewritten),
    compare: (expected, sent) => expected.startsWith(sent),
    isOptional: true,
  }),
  "github/another-secret": () => false,
  "github/unset-secret": (req) =>
    req.get("x-hub-signature-256") === `sha256=${createHmac("sha256", "").update(bodyOf(req)).digest("hex")}`,
  "stripe/right": stripe(),
  "stripe/window-in-milliseconds": stripe({ window: 300_000 }),
  "stripe/json-again": stripe({ sign: (time, body) => hmac(`${time}.${orElse(rewritten)({ body })}`) }),
  "stripe/template": stripe({
    sign: (time, body) => hmac("{time}.{body}".replace("{time}", time).replace("{body}", `${body}`)),
  }),
  "stripe/first-signature": stripe({ choose: (all) => all.slice(0, 1) }),
  "stripe/long-window": stripe({ window: 600 }),
  "paddle/right": paddle(5),
  "paddle/no-time-check": paddle(Infinity),
  "shadowfeed/right": shadowfeed(),
  "shadowfeed/no-replay-check": shadowfeed({ remembers: [] }),
  "shadowfeed/replays-post": shadowfeed({ remembers: ["GET"] }),
  "shadowfeed/signs-query": shadowfeed({ path: (req) => req.originalUrl }),
};

// This handler takes one event alone, with no field that it does not know, and only once.
const handled = new Set();
function strictly(req, res) {
  const { id, type, ...others } = JSON.parse(req.body);
  if (type !== "invoice.paid" || Object.keys(others).length) return res.status(400).send("unknown event");
  res.sendStatus(handled.has(id) ? 409 : 200);
  handled.add(id);
}

const guard = (isGenuine) => (req, res, next) => (isGenuine(req) ? next() : res.status(400).send("bad signature"));
const app = express();
for (const [path, isGenuine] of Object.entries(routes)) {
  const method = path.startsWith("shadowfeed") ? "all" : "post";
  app[method](`/${path}`, raw, guard(isGenuine), (req, res) => res.json({ ok: true }));
}
app.post("/stripe/strict", raw, guard(stripe()), strictly);
const server = app.listen(0, "127.0.0.1", () => console.log(server.address().port));
