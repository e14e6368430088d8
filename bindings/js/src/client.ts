// Sign what `fetch` sends.
import { wrongType } from "./arguments.js";
import { Signer } from "./signatures.js";

export interface SignedFetchOptions {
  /** Credentials that go beside the signature, such as Starship's `X-API-Secret`. */
  headers?: Record<string, string>;
  /** The function that sends, in place of the global `fetch`. */
  fetch?: typeof fetch;
}

/**
 * A `fetch` that signs the bytes and the URL that really go out. A body that is a stream is read into memory first.
 *
 * It follows no redirect, since that would carry the signature elsewhere. You get the 3xx response.
 *
 * ```js
 * const send = signedFetch(new Signer("sheen", secret));
 * await send("https://example.com/orders", { method: "POST", body: JSON.stringify(order) });
 * ```
 */
export function signedFetch(signer: Signer, options: SignedFetchOptions = {}): typeof fetch {
  if (!(signer instanceof Signer)) throw wrongType("what signedFetch takes", "a Signer", signer);
  return async (input, init) => {
    // This normalises the URL, and turns a form into bytes, just as `fetch` would.
    const request = new Request(input, init);
    const [url, headers] = [new URL(request.url), new Headers(request.headers)];
    for (const [name, value] of Object.entries(options.headers ?? {})) headers.set(name, value);
    // Some runtimes send an empty query's `?`, and some do not. This has none.
    const sentTo = url.origin + url.pathname + url.search;
    const signed = signer.sign(await request.arrayBuffer(), { method: request.method, url: sentTo, headers });
    const signedHeaders = new Headers(signed.headers);
    // The signature may be in the body.
    signedHeaders.delete("content-length");
    return (options.fetch ?? fetch)(signed.url, {
      ...init,
      method: request.method,
      headers: signedHeaders,
      body: signed.body.length ? signed.body : null,
      redirect: request.redirect === "error" ? "error" : "manual",
      signal: request.signal,
    });
  };
}
