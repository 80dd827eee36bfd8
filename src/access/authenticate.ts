import type { IncomingHttpHeaders } from "node:http";
import type { Socket } from "node:net";
import type { Bus } from "../bus.js";
import { BusError } from "../errors.js";
import { type Caller, localCaller } from "./caller.js";

export interface Credentials {
  headers: IncomingHttpHeaders;
  socket?: Socket;
}

const loopbackHost = /^(?:localhost|127(?:\.\d{1,3}){3}|\[::1\])(?::\d+)?$/i;

export async function authenticate(_bus: Bus, { headers }: Credentials): Promise<Caller> {
  const forwarded = headers.forwarded ?? headers["x-forwarded-for"] ?? headers["x-forwarded-host"];
  const foreignOrigin = headers.origin !== undefined && headers.origin !== `http://${headers.host}`;
  if (forwarded !== undefined || foreignOrigin || !loopbackHost.test(headers.host ?? "")) {
    throw new BusError("forbidden", "In local mode the bus answers only direct requests from this machine.");
  }
  return localCaller;
}
