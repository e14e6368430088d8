// What Express and Fastify share: Node's own request and response.
import type { IncomingMessage, ServerResponse } from "node:http";

import { flatHeaders } from "./arguments.js";
import { type Exchange, FAILED, type Head } from "./exchange.js";
import { inBackground } from "./runtime.js";

/** A handler goes on after its client has gone. One that has not answered by then counts as failed. */
const PATIENCE_AFTER_HANG_UP = 10 * 60_000;

/** A mounted router or a rewrite changes `url`, and leaves the one that was sent in `originalUrl`. */
export function headOf(request: IncomingMessage & { originalUrl?: string }, ifBodyWasRead: string): Head {
  // `headers` hides some repeats. But an imitation of a request, as on a serverless host, may have nothing else.
  const raw = request.rawHeaders as string[] | undefined;
  const headers = raw?.length ? raw.map(String) : flatHeaders(request.headers);
  return { method: request.method ?? "", target: request.originalUrl ?? request.url ?? "", headers, ifBodyWasRead };
}

/** Holds the response's end back until the store knows its status, so that the quickest retry finds it up to date. */
export function endTogether(response: ServerResponse, exchange: Exchange): void {
  const end = response.end.bind(response) as (...args: unknown[]) => ServerResponse;
  let hasEnded = false;
  response.end = (...args: unknown[]) => {
    hasEnded = true;
    const told = exchange.end(response.statusCode);
    if (told === undefined) return end(...args);
    const ended = told.then(() => end(...args)).catch((error: unknown) => response.destroy(error as Error));
    if (!response.writableEnded) passForEnded(response, ended);
    return response;
  };
  const giveUp = () => {
    if (hasEnded) return;
    if (response.headersSent) return void exchange.end(FAILED);
    const timer = inBackground(setTimeout(() => void exchange.end(FAILED), PATIENCE_AFTER_HANG_UP));
    void exchange.finished.then(() => clearTimeout(timer));
  };
  if (response.closed) giveUp();
  else response.once("close", giveUp);
}

/** A handler may answer and then throw. Fastify then looks whether the response has ended, and Express closes the socket. */
function passForEnded(response: ServerResponse, ended: Promise<unknown>): void {
  if (!response.headersSent) response.writeHead(response.statusCode);
  Object.defineProperty(response, "writableEnded", { value: true });
  const { socket } = response;
  if (typeof socket?.destroy !== "function") return;
  const destroy = socket.destroy.bind(socket);
  socket.destroy = (error) => {
    void ended.then(() => destroy(error));
    return socket;
  };
  void ended.then(() => Reflect.deleteProperty(socket, "destroy"));
}
