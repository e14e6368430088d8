// Stripe's webhook in a Next.js route.
//
// next build && STRIPE_WEBHOOK_SECRET=whsec_test next start
import { Guard } from "countersign-http";
import { protect } from "countersign-http/fetch";

// `next build` loads this file, and may not have the secret. So the guard is built when the first request comes.
const guard = () => new Guard("stripe", process.env.STRIPE_WEBHOOK_SECRET, { explain: true });

export const POST = protect(guard, async (request) => {
  const event = await request.json();
  return Response.json({ handled: event.id });
});
