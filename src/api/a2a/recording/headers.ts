import type { IncomingHttpHeaders } from "node:http";
import type { StoredAgent } from "../../../features/relay/queries/agents.js";
import { headersFor } from "../../../features/relay/registry/refresh.js";
import type { Call } from "../../../platform/call.js";

const ofConnection = "connection|keep-alive|te|trailer|transfer-encoding|upgrade|proxy-.*";
/** The bus must be able to read the answer, so it asks for no compression. */
const notForAgent = new RegExp(
  `^(?:${ofConnection}|host|expect|content-length|accept-encoding|cookie|origin|forwarded|x-forwarded-.*|ctxbus-.*)$`,
);
/** These would speak for the bus's own origin. */
const notForCaller = new RegExp(
  `^(?:${ofConnection}|set-cookie|alt-svc|strict-transport-security|clear-site-data|access-control-.*)$`,
);

/** The caller's own headers, without its key to the bus, and with the credentials that are stored for the agent. */
export function headersToAgent(
  { bus, caller }: Call,
  agent: StoredAgent,
  given: IncomingHttpHeaders,
): IncomingHttpHeaders {
  const headers = without(given, notForAgent);
  if (!caller.local) {
    const { authorization = "", "x-api-key": key = "" } = given;
    // With its key in X-API-Key, a caller may use Authorization for an agent that asks for a token.
    const isForAgent =
      key &&
      agent.card.demandsCredentials &&
      /^bearer /i.test(authorization) &&
      !authorization.includes(String(key));
    delete headers["x-api-key"];
    if (!isForAgent) delete headers.authorization;
  }
  for (const [name, value] of Object.entries(headersFor(bus, agent))) headers[name.toLowerCase()] = value;
  return headers;
}

export function headersToCaller(given: IncomingHttpHeaders): IncomingHttpHeaders {
  const headers = without(given, notForCaller);
  // A page from an agent must not run as the console does.
  const isData = /^(?:application\/(?:[\w.]+\+)?json|text\/event-stream)\s*(?:;[^,]*)?$/i.test(
    String(given["content-type"]),
  );
  return isData ? headers : { ...headers, "content-security-policy": "sandbox" };
}

function without(headers: IncomingHttpHeaders, names: RegExp): IncomingHttpHeaders {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !names.test(name)));
}
