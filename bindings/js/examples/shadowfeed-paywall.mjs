// A ShadowFeed provider in Express. ShadowFeed's signed calls are free, any other call pays, and a bad signature gets 401.
//
// SHADOWFEED_PARTNER_SECRET=test-secret PAY_TO=ST... FACILITATOR_URL=http://127.0.0.1:8085 PORT=3000 node shadowfeed-paywall.mjs
import { Guard } from "countersign-http";
import { protect } from "countersign-http/express";
import express from "express";
import x402 from "x402-stacks";

const paywall = x402.paymentMiddleware({
  amount: x402.STXtoMicroSTX(0.005),
  payTo: process.env.PAY_TO,
  network: "testnet",
  facilitatorUrl: process.env.FACILITATOR_URL,
});

// The guard comes first, so a bad signature never reaches the paywall.
const signedOrPaid = [
  protect(new Guard("shadowfeed", process.env.SHADOWFEED_PARTNER_SECRET, { optional: true })),
  (req, res, next) => (req.verified ? next() : paywall(req, res, next)),
];

const app = express();
app.get("/feeds/whale-alerts", signedOrPaid, (req, res) =>
  res.json({ alerts: [{ amount_stx: 2_500_000, block: 171_204 }] }),
);
app.listen(process.env.PORT, "127.0.0.1");
