// A ShadowFeed provider in Hono, whose feed is for ShadowFeed alone.
//
// SHADOWFEED_PARTNER_SECRET=test-secret PORT=3000 node shadowfeed-hono.mjs
import { serve } from "@hono/node-server";
import { Guard } from "countersign-http";
import { protect } from "countersign-http/hono";
import { Hono } from "hono";

const feed = {
  slug: "whale-alerts",
  name: "Whale alerts",
  description: "Large transfers, as they happen",
  category: "on-chain",
  path: "/feeds/whale-alerts",
  method: "GET",
  suggested_price_stx: 0.005,
};
const provider = { handle: "example", name: "Example" };

const app = new Hono();
app.get(feed.path, protect(new Guard("shadowfeed", process.env.SHADOWFEED_PARTNER_SECRET)), (c) => {
  return c.json({ alerts: [{ amount_stx: 2_500_000, block: 171_204 }] });
});

// ShadowFeed reads this to find the feeds.
app.get("/.well-known/shadowfeed-feeds.json", (c) => {
  c.header("Access-Control-Allow-Origin", "*");
  return c.json({ version: "1", provider, feeds: [feed], sdk: { name: "countersign", version: "0.1.0" } });
});

serve({ fetch: app.fetch, port: Number(process.env.PORT), hostname: "127.0.0.1" });
