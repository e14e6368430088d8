// Each guarded handler answers with its own route, and with what the gateway said.
import express from "express";
import methodOverride from "method-override";

const report = (handler) => (request, response) =>
  response.json({ handler, method: request.method, route: request.get("X-Countersign-Route") ?? null });

const app = express();
for (const source of ["X-HTTP-Method-Override", "X-HTTP-Method", "X-Method-Override", "_method"]) {
  app.use(methodOverride(source));
}
app.all("/hook", report("/hook"));
app.all("/api/orders{/:name}", report("/api/*"));
app.listen(Number(process.argv[2]), "127.0.0.1");
