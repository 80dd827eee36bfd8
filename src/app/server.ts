import type { AddressInfo } from "node:net";
import { scrubTasks } from "../api/a2a/queries/tasks.js";
import { readTlsFiles, type TlsFiles } from "../api/http/tls.js";
import { messageOf, SetupError } from "../core/errors.js";
import { ensureAdminKey } from "../features/access/admin-key.js";
import { isLocalMode } from "../features/access/local-mode.js";
import { loadKeys } from "../features/ledger/keys.js";
import { embedderOf } from "../features/recall/embedder.js";
import { mendRecall } from "../features/recall/health.js";
import { relatedTo } from "../features/recall/related.js";
import { fetchFromPeers } from "../features/relay/peers/ask.js";
import { type Bus, type Clock, type Collaborators, openBus } from "../platform/bus.js";
import { startJobs } from "../platform/jobs/start.js";
import { continueTrace } from "../platform/tracing/spans.js";
import { startTracing, wantsTracing } from "../platform/tracing/start.js";
import type { Config } from "./config.js";
import { createApp } from "./http.js";
import { jobs as allJobs } from "./jobs.js";
import { ownMirror, startOwnVault } from "./own-vault/host.js";

export interface Running {
  bus: Bus;
  /** Where it listens. Empty for a worker without a port. */
  url: string;
  /** Where the first admin key is; absent in local mode. */
  adminKey?: string;
  jobs: string;
  grpcPort?: number;
}

const collaborators: Collaborators = { fetchFromPeers, relatedTo, scrubTasks, ownMirror };

const drainMs = 10_000;

/** Starts a bus that serves requests, or a worker that only runs jobs. `bus.close()` drains and stops it. */
export async function start(
  config: Config,
  role: "serve" | "worker" | "worker with a port",
  clock?: Clock,
): Promise<Running> {
  if (role !== "serve" && !config.databaseUrl) {
    throw new SetupError(
      "A worker needs DATABASE_URL. With the embedded database, `ctxbus serve` runs the jobs itself.",
    );
  }
  const tls = await readTlsFiles(config);
  const bus = await openBus(config, collaborators, clock);
  try {
    await startTracing(bus);
    await loadKeys(bus);
    const adminKey = role !== "serve" || (await isLocalMode(bus)) ? undefined : await ensureAdminKey(bus);
    await mendRecall(bus);
    embedderOf(bus);
    const jobs = await startJobs(bus, allJobs);
    if (role === "serve") startOwnVault(bus);
    const url = role === "worker" ? "" : await listen(bus, config.port, tls, role === "serve");
    let grpcPort: number | undefined;
    if (role === "serve" && config.grpcPort !== undefined) {
      const { listenGrpc } = await import("../api/a2a/grpc.js");
      grpcPort = await listenGrpc(bus, config.grpcPort, tls, config.publicUrl ?? url);
    }
    return { bus, url, adminKey, jobs, grpcPort };
  } catch (error) {
    await bus.close();
    throw error;
  }
}

async function listen(
  bus: Bus,
  port: number,
  tls: TlsFiles | undefined,
  operations: boolean,
): Promise<string> {
  const { host } = bus.config;
  const app = createApp(bus, { tls, operations });
  // Not earlier, since reading the body would lose the trace.
  if (wantsTracing(process.env))
    app.addHook("preHandler", ({ headers }, _reply, done) => continueTrace(headers, done));
  await app.listen({ host, port }).catch((error: NodeJS.ErrnoException) => {
    throw new SetupError(
      error.code === "EADDRINUSE"
        ? `Port ${port} is in use. If that is another ctxbus, use it; otherwise pass --port.`
        : `Cannot listen on ${host}:${port} (${messageOf(error)}). Pass another --host or --port.`,
    );
  });
  bus.onClose(async () => {
    // A connection that falls idle after `close` began would otherwise be kept alive.
    const sweeping = setInterval(() => app.server.closeIdleConnections(), 50);
    const impatient = setTimeout(() => app.server.closeAllConnections(), drainMs);
    await app.close();
    clearInterval(sweeping);
    clearTimeout(impatient);
  });
  const name = host === "0.0.0.0" || host === "::" ? "127.0.0.1" : host.includes(":") ? `[${host}]` : host;
  return `${tls ? "https" : "http"}://${name}:${(app.server.address() as AddressInfo).port}`;
}
