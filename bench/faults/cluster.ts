import { execFile } from "node:child_process";
import { appendFile, readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { packagePath } from "../../src/platform/package.js";
import { queryOnce } from "../support/database.js";
import {
  breakEmbedder,
  breakVault,
  type Deployment,
  type Fault,
  fillDisk,
  outageMs,
  restoreBackup,
  type Site,
} from "./deployment.js";
import { busProgram, freePort, type Program, program, runCommand, until } from "./programs.js";

const run = promisify(execFile);

/** Two servers and two workers, on a Postgres that has the disk to itself. BullMQ runs on that, or on Redis. */
export async function clusterDeployment(site: Site, queue: "postgres" | "redis"): Promise<Deployment> {
  const { home, disk, endpoint } = site;
  const [data, vault, folder] = [
    join(home, "data"),
    join(home, "vault"),
    join(disk?.folder ?? home, "postgres"),
  ];
  const [port, redisPort, ...ports] = [
    await freePort(),
    await freePort(),
    await freePort(),
    await freePort(),
  ];
  const urls = ports.map((listening) => `http://127.0.0.1:${listening}`);
  const admin = `postgres://postgres@127.0.0.1:${port}/postgres`;
  const store = ["--data", data, "--database-url", admin.replace(/postgres$/, "bus")];

  const postgres = (action: string): Promise<unknown> =>
    run(packagePath("scripts/postgres.sh"), [action, folder, `${port}`]);
  const redis = program(
    "redis-server",
    () => ["--port", `${redisPort}`, "--bind", "127.0.0.1", "--save", ""],
    /Ready to accept/,
  );
  const redisFlags = queue === "redis" ? ["--redis-url", `redis://127.0.0.1:${redisPort}`] : [];
  const bus = (...args: string[]): Program =>
    busProgram(() => [...args, ...store, ...redisFlags, "--embeddings-url", endpoint.url]);
  const servers = [
    bus("serve", "--no-jobs", "--port", `${ports[0]}`, "--vault", vault),
    bus("serve", "--no-jobs", "--port", `${ports[1]}`, "--no-vault"),
  ];
  const workers = [bus("worker"), bus("worker")];
  const startAll = (): Promise<unknown> => Promise.all([...servers, ...workers].map(({ start }) => start()));
  const killAll = (): Promise<unknown> =>
    Promise.all([...servers, ...workers].map(({ stop }) => stop("SIGKILL")));

  function restart(name: string, programs: Program[], signal: "SIGKILL" | "SIGTERM"): Fault {
    return {
      name,
      weight: 1,
      async strike({ pick }) {
        const { stop, start } = pick(programs);
        await stop(signal);
        await start();
      },
    };
  }

  const faults: Fault[] = [
    restart("kill a server", servers, "SIGKILL"),
    restart("stop a server", servers, "SIGTERM"),
    restart("kill a worker", workers, "SIGKILL"),
    { name: "restart Postgres", weight: 4, strike: () => postgres("restart") },
    { name: "crash Postgres", weight: 6, strike: () => postgres("crash") },
    {
      name: "cut connections",
      weight: 16,
      strike: () =>
        queryOnce(admin, "select pg_terminate_backend(pid) from pg_stat_activity where datname = 'bus'"),
    },
    breakEmbedder(site),
    breakVault(vault),
    restoreBackup(site, urls[0] as string, async (file) => {
      await killAll();
      await queryOnce(admin, "drop database bus with (force)");
      await queryOnce(admin, "create database bus");
      for (const gone of [data, vault]) await rm(gone, { recursive: true });
      await runCommand(["restore", file, ...store]);
      await startAll();
    }),
  ];
  if (queue === "redis") {
    faults.push(
      { name: "flush Redis", weight: 6, strike: () => run("redis-cli", ["-p", `${redisPort}`, "flushall"]) },
      {
        name: "stop Redis",
        weight: 6,
        async strike() {
          await redis.stop("SIGKILL");
          await sleep(outageMs);
          await redis.start();
        },
      },
    );
  }
  if (disk) {
    // Postgres itself gives up if it cannot write its log.
    const revive = (): Promise<unknown> =>
      until("Postgres is back", () => queryOnce(admin, "select").catch(() => postgres("start")));
    faults.push(fillDisk(disk, revive), {
      name: "cut the power",
      weight: 8,
      async strike() {
        const pid = Number.parseInt(await readFile(join(folder, "postmaster.pid"), "utf8"), 10);
        await disk.cutPower(async () => {
          try {
            process.kill(pid, "SIGQUIT");
          } catch {
            // It has ended by itself, for want of its disk.
          }
        });
        await revive();
      },
    });
  }

  return {
    urls,
    vault,
    faults,
    async start() {
      await postgres("start");
      await queryOnce(admin, "create database bus");
      // Small, so that it starts quickly and its log fits on the disk.
      await appendFile(join(folder, "postgresql.conf"), "shared_buffers = 32MB\nmax_wal_size = 64MB\n");
      await run("sync", ["-f", folder]);
      await postgres("restart");
      if (queue === "redis") await redis.start();
      await startAll();
    },
    async kill() {
      await killAll();
      await redis.stop("SIGKILL");
      await postgres("stop").catch(() => {});
    },
  };
}
