// One app for Bun, Deno and Workers, through the Fetch API.
import { protect } from "countersign-http/fetch";

import { GUARDS, handle } from "./routes.mjs";

async function handler(request, verified) {
  const [status, answer] = await handle(verified, await request.arrayBuffer(), request.headers.get("x-answer"));
  return Response.json(answer, { status });
}

const routes = new Map();
for (const [name, guard] of Object.entries(GUARDS)) {
  routes.set(name, protect(globalThis.process ? () => guard(process.env.SECRET) : (env) => guard(env.SECRET), handler));
}

export default {
  hostname: "127.0.0.1",
  fetch: (request, ...rest) => routes.get(new URL(request.url).pathname.split("/")[1])(request, ...rest),
};
