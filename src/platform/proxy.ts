import type { Dispatcher } from "undici";

const proxyVariables = ["HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy"];
const loopback = /^(?:localhost|127(?:\.\d+){3}|\[::1\])$/;

let dispatcher: Dispatcher | undefined;

/** `fetch` through the proxy that `HTTPS_PROXY`, `HTTP_PROXY` and `NO_PROXY` choose. Node's own ignores them. */
export async function proxiedFetch(input: string | URL | Request, init?: RequestInit): Promise<Response> {
  if (!proxyVariables.some((name) => process.env[name])) return fetch(input, init);
  const undici = await import("undici");
  dispatcher ??= new undici.EnvHttpProxyAgent();
  // The package's `fetch` takes none of the classes that come with Node's, so it is given plain values.
  const request = new Request(input, init);
  const answer = await undici.fetch(request.url, {
    method: request.method,
    headers: [...request.headers],
    body: request.body && (await request.arrayBuffer()),
    redirect: request.redirect,
    signal: init?.signal ?? request.signal,
    dispatcher,
  });
  return answer as unknown as Response;
}

/**
 * For a service that the operator named, which is often on this machine, where no proxy can reach it.
 * A URL that a caller gave goes through `outbound/` instead.
 */
export function operatorFetch(input: string | URL | Request, init?: RequestInit): Promise<Response> {
  const { hostname } = new URL(input instanceof Request ? input.url : input);
  return loopback.test(hostname) ? fetch(input, init) : proxiedFetch(input, init);
}
