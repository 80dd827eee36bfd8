import type { FastifyInstance, FastifyRequest } from "fastify";
import { BusError, overloaded } from "../../core/errors.js";
import { limits } from "../../core/limits.js";
import { authenticate } from "../../features/access/authenticate.js";
import { accessConfigOf } from "../../features/access/config.js";
import { isLocalMode, localCallerOf } from "../../features/access/local-mode.js";
import type { Bus } from "../../platform/bus.js";
import { metricsOf } from "./metrics.js";
import { tooLarge } from "./refusal.js";
import { publicUrlOf } from "./request.js";

/** Streams and long polls count too. */
const mostRequests = 2048;
/** A body is held several times over while it is read, so this bounds memory at a few hundred MB. */
const mostBodyBytes = 40 * 1024 * 1024;

const smallBody = 16 * 1024;
const bodyMs = 120_000;

/** What every request passes before its body is read: room for it, and who is calling. */
export function addGuard(app: FastifyInstance, bus: Bus): void {
  const { requests: durations } = metricsOf(bus);
  const isLogged = bus.log.isLevelEnabled("info");
  let requests = 0;
  let bodyBytes = 0;

  app.decorateRequest("caller");
  app.addHook("onRequest", async (request, reply) => {
    const { headers, method, id } = request;
    const { url: route = "unknown", config } = request.routeOptions;
    if (config.probe) return;
    const started = performance.now();
    let reserved = 0;
    requests++;
    reply.header("x-request-id", id);
    reply.raw.on("close", () => {
      requests--;
      bodyBytes -= reserved;
      const [status, ms] = [reply.raw.statusCode, performance.now() - started];
      durations.observe({ route, method, status }, ms / 1000);
      if (!isLogged) return;
      // The route's pattern, since a path or query may hold a user's text.
      bus.log.info(
        { requestId: id, method, route, status, ms: Math.round(ms), caller: request.caller?.id },
        "Answered",
      );
    });

    if (bus.stopping.aborted)
      throw new BusError("unavailable", "The bus is shutting down. Try again.", { retryAfter: 1 });
    if (requests > mostRequests) throw overloaded();
    if (config.checksOrigin) checkOrigin(bus, request);
    if (!config.open) request.caller = await authenticate(bus, request);
    else if (await isLocalMode(bus)) localCallerOf(headers);

    const size = config.upload
      ? 0
      : headers["transfer-encoding"]
        ? limits.textBytes
        : Number(headers["content-length"] ?? 0);
    if (size > limits.requestBytes) throw tooLarge();
    if (size <= smallBody || reply.raw.destroyed) return;
    if (bodyBytes + size > mostBodyBytes) throw overloaded();
    // A sender that stalls must not keep its room.
    const stalled = setTimeout(() => request.raw.complete || request.raw.destroy(), bodyMs);
    reply.raw.once("close", () => clearTimeout(stalled));
    reserved = size;
    bodyBytes += size;
  });
}

function checkOrigin(bus: Bus, request: FastifyRequest): void {
  const { origin } = request.headers;
  if (origin === undefined || origin === new URL(publicUrlOf(bus, request)).origin) return;
  const { allowOrigins = "" } = accessConfigOf(bus);
  if (origin && allowOrigins.split(/[\s,]+/).includes(origin)) return;
  throw new BusError(
    "forbidden",
    "This request comes from another origin. To accept it, name that origin in --allow-origins.",
  );
}
