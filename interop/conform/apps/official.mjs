// Vendors' own SDKs, each on its own route. GET /handled lists the events that reached a handler.
import { createNodeMiddleware, Webhooks } from "@octokit/webhooks";
import "@shopify/shopify-api/adapters/node";
import { ApiVersion, LogSeverity, shopifyApi } from "@shopify/shopify-api";
import bolt from "@slack/bolt";
import express from "express";
import { Webhook } from "standardwebhooks";
import Stripe from "stripe";
import twilio from "twilio";

const { SECRET } = process.env;
const app = express();
const raw = express.raw({ type: "application/json" });
const handled = [];
app.get("/handled", (req, res) => res.json(handled.splice(0)));

// `read` gives the event's name, or throws.
const route = (read) => async (req, res) => {
  try {
    handled.push(await read(req));
    res.end();
  } catch (error) {
    res.status(400).send(error.message);
  }
};

app.post(
  "/stripe",
  raw,
  route((req) => Stripe.webhooks.constructEvent(req.body, req.get("stripe-signature"), SECRET).type),
);
app.post(
  "/standard-webhooks",
  raw,
  route((req) => new Webhook(SECRET).verify(req.body, req.headers).type),
);

const shopify = shopifyApi({
  apiKey: "key",
  apiSecretKey: SECRET,
  hostName: "example.com",
  apiVersion: ApiVersion.July26,
  isEmbeddedApp: false,
  logger: { level: LogSeverity.Error },
});
app.post(
  "/shopify",
  raw,
  route(async (req) => {
    const verdict = await shopify.webhooks.validate({ rawBody: `${req.body}`, rawRequest: req });
    if (!verdict.valid) throw new Error(verdict.reason);
    return verdict.topic.toLowerCase().replace("_", "/");
  }),
);

const github = new Webhooks({ secret: SECRET });
github.onAny(({ name }) => void handled.push(name));
app.use(createNodeMiddleware(github, { path: "/github" }));

// With its own `authorize`, Bolt makes no call to Slack.
const receiver = new bolt.ExpressReceiver({ signingSecret: SECRET, endpoints: "/slack", processBeforeResponse: true });
const slack = new bolt.App({ receiver, authorize: async () => ({ botId: "B1", botUserId: "U0002" }) });
slack.event("app_mention", async ({ event }) => void handled.push(event.type));
slack.command("/test", async ({ ack }) => {
  handled.push("command");
  await ack();
});
app.use(receiver.router);

app.post(
  "/twilio",
  express.urlencoded(),
  twilio.webhook(SECRET, { protocol: "http" }),
  route((req) => (req.body.CallSid ? "call" : "message")),
);

const server = app.listen(0, "127.0.0.1", () => console.log(server.address().port));
