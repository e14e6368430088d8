// Twilio's official SDK, as a command for `countersign conform`.
import { parse } from "node:querystring";
import twilio from "twilio";
import { serve } from "./protocol.mjs";

function isForm(headers) {
  return /^application\/x-www-form-urlencoded\s*(;|$)/i.test(headers["content-type"] ?? "");
}

// This is what `express.urlencoded({ extended: false })` leaves in `request.body`.
function formParameters({ headers, body }) {
  return isForm(headers) ? parse(body.toString(), "&", "=", { maxKeys: 0 }) : {};
}

function algorithm({ headers }) {
  return twilio.getSignatureAlgorithm(headers["x-twilio-webhooks-signature-settings"]);
}

function verify(request, secret) {
  // A server always knows its own origin, and the SDK throws without one.
  if (!URL.canParse(request.url)) return false;
  const expressRequest = {
    header: (name) => request.headers[name.toLowerCase()],
    body: formParameters(request),
    rawBody: request.body,
  };
  return twilio.validateIncomingRequest(expressRequest, secret, { url: request.url, algorithm: algorithm(request) });
}

// Twilio covers a body that is not a form by putting its hash in the URL.
function urlToSign({ url, headers, body }) {
  if (isForm(headers) || body.length === 0 || url.includes("bodySHA256=")) return url;
  return `${url}${url.includes("?") ? "&" : "?"}bodySHA256=${twilio.getExpectedBodyHash(body)}`;
}

function sign(request, secret) {
  const url = urlToSign(request);
  const signature = twilio.getExpectedTwilioSignature(secret, url, formParameters(request), algorithm(request));
  return { url, headers: { "X-Twilio-Signature": signature } };
}

await serve({ verify, sign });
