// Shopify's official SDK, as a command for `countersign conform`. It demands headers that are not signed.
import "@shopify/shopify-api/adapters/node";
import { ApiVersion, LogSeverity, shopifyApi } from "@shopify/shopify-api";
import { serve } from "./protocol.mjs";

async function verify({ url, headers, body }, apiSecretKey) {
  const app = { apiKey: "key", hostName: "example.com", apiVersion: ApiVersion.July26, isEmbeddedApp: false };
  const { webhooks } = shopifyApi({ ...app, apiSecretKey, logger: { level: LogSeverity.Error } });
  return (await webhooks.validate({ rawBody: body.toString(), rawRequest: { method: "POST", url, headers } })).valid;
}

await serve({ verify });
