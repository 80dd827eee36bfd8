import { randomUUID } from "node:crypto";
import { type FastifyInstance, type FastifyReply, type FastifyRequest, fastify } from "fastify";
import { addRecordingRoutes } from "../api/a2a/recording/routes.js";
import { addA2aRoutes } from "../api/a2a/routes.js";
import { addConsoleRoutes } from "../api/http/console.js";
import { addGuard } from "../api/http/guard.js";
import { metricsOf } from "../api/http/metrics.js";
import { addOAuthRoutes } from "../api/http/oauth.js";
import { openApiDocument } from "../api/http/openapi.js";
import { ofFramework, refusalHeaders } from "../api/http/refusal.js";
import { publicUrlOf } from "../api/http/request.js";
import { addRestRoutes } from "../api/http/rest.js";
import type { TlsFiles } from "../api/http/tls.js";
import { addMcpRoute } from "../api/mcp/route.js";
import { BusError } from "../core/errors.js";
import { limits } from "../core/limits.js";
import { checkRecall } from "../features/recall/health.js";
import type { Bus } from "../platform/bus.js";
import { authorize } from "../platform/caller.js";
import { missingParts, problemOf } from "../platform/database/missing-parts.js";
import { publicError } from "../platform/operation/invoke.js";

/** With `operations: false`, as for a worker, it serves only health and metrics. */
export function createApp(
  bus: Bus,
  { tls, operations }: { tls?: TlsFiles; operations: boolean },
): FastifyInstance {
  function refuse(error: unknown, request: FastifyRequest, reply: FastifyReply): FastifyReply {
    const refusal = publicError(bus, ofFramework(error), request.id);
    return reply
      .code(refusal.status)
      .headers(refusalHeaders(bus, request, refusal))
      .send(refusal.toJSON());
  }

  const app = fastify({
    ...(tls && { https: { ...tls, requestCert: tls.ca !== undefined, rejectUnauthorized: false } }),
    bodyLimit: limits.requestBytes,
    routerOptions: { maxParamLength: 1024, ignoreTrailingSlash: true },
    return503OnClosing: false,
    exposeHeadRoutes: true,
    frameworkErrors: refuse,
    genReqId: ({ headers }) =>
      /^[\w.-]{1,64}$/.exec(String(headers["x-request-id"] ?? ""))?.[0] ?? randomUUID(),
  }) as unknown as FastifyInstance;
  // Bodies stay bytes until a route knows what it wants of them.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", { parseAs: "buffer" }, (_request, body, done) => done(null, body));
  app.setErrorHandler(refuse);
  app.setNotFoundHandler(({ method }) => {
    throw new BusError("not_found", `There is no ${method} at this path. /openapi.json lists the routes.`);
  });
  addGuard(app, bus);

  const probe = { config: { probe: true } };
  app.get("/healthz", probe, async () => ({ status: "ok" }));
  app.get("/readyz", probe, async () => {
    if (bus.stopping.aborted)
      throw new BusError("unavailable", "The bus is shutting down.", { retryAfter: 1 });
    const problem = problemOf(await missingParts(bus.db));
    if (problem) throw new BusError("unavailable", problem);
    await checkRecall(bus);
    return { status: "ready" };
  });
  app.get("/metrics", async ({ caller }, reply) => {
    authorize(caller, "audit");
    const { type, text } = await metricsOf(bus).scrape();
    return reply.type(type).send(text);
  });
  if (!operations) return app;

  addConsoleRoutes(app);
  addOAuthRoutes(app, bus);
  for (const path of ["/openapi.json", "/v1/openapi.json"]) {
    app.get(path, { config: { open: true } }, async (request) => openApiDocument(publicUrlOf(bus, request)));
  }
  for (const prefix of ["", "/spaces/:space"]) {
    app.register(
      async (space) => {
        addRestRoutes(space, bus);
        addA2aRoutes(space, bus);
        addRecordingRoutes(space, bus);
        addMcpRoute(space, bus);
      },
      { prefix },
    );
  }
  return app;
}
