import { protect } from "countersign-http/hono";
import { Hono } from "hono";

import { GUARDS, handle } from "./routes.mjs";

/** `guardOf` makes what `protect` takes from one of GUARDS. */
export function honoApp(guardOf) {
  const app = new Hono();
  for (const [name, guard] of Object.entries(GUARDS)) {
    app.all(`/${name}/*`, protect(guardOf(guard)), async (c) => {
      const [status, answer] = await handle(c.get("verified"), await c.req.arrayBuffer(), c.req.header("x-answer"));
      return c.json(answer, status);
    });
  }
  return app;
}

export default honoApp((guard) => (env) => guard(env.SECRET));
