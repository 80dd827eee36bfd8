// Two servers and two workers on one Postgres are written to while one thing after another is broken.
// FAULT_ROUNDS and FAULT_SEED choose a longer or another run. By default each fault comes once on each backend.
import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { BusError, createClient } from "../../src/client/index.js";
import { openLocalModel } from "../../src/features/recall/models/local.js";
import { eventually, realModel } from "../support/bus.js";
import { afterFile, sql, tempFolder } from "../support/database.js";
import { listen } from "../support/http.js";
import { launch } from "../support/program.js";
import { daemon, freePort, ownPostgres } from "../support/services.js";
import { readVault } from "../support/vault.js";

const seed = Number(process.env.FAULT_SEED ?? 12);

/** The real model behind an endpoint that can be broken. */
async function startEmbedder() {
  const model = await openLocalModel({ name: realModel }, new AbortController().signal);
  afterFile(() => model.close());
  const embedder = { isBroken: false, url: "" };
  const { url } = await listen(async (request, response) => {
    const { input }: any = await json(request).catch(() => ({}));
    if (embedder.isBroken || !input) return void response.writeHead(500).end();
    const vectors = await model.run(input, false);
    response.end(JSON.stringify({ data: vectors.map((vector) => ({ embedding: [...vector] })) }));
  });
  return Object.assign(embedder, { url });
}

async function startCluster(backend: string) {
  const [postgres, embedder, redisPort] = [await ownPostgres(), await startEmbedder(), await freePort()];
  const startRedis = () =>
    daemon("redis-server", ["--port", String(redisPort), "--bind", "127.0.0.1", "--save", ""], redisPort);
  let stopRedis = backend === "Redis" ? await startRedis() : undefined;
  const [data, vault, ports] = [tempFolder(), tempFolder(), [await freePort(), await freePort()]];
  const env = {
    DATABASE_URL: postgres.url,
    REDIS_URL: stopRedis ? `redis://127.0.0.1:${redisPort}` : "",
    CTXBUS_DATA: data,
    CTXBUS_EMBEDDINGS_URL: embedder.url,
  };
  const commands = [
    ["serve", "--no-jobs", "--port", `${ports[0]}`, "--vault", vault],
    ["serve", "--no-jobs", "--port", `${ports[1]}`, "--no-vault"],
    ["worker"],
    ["worker"],
  ];
  async function run(place: number) {
    const running = launch(commands[place]!, env);
    await running.printed(new RegExp(`BullMQ on ${backend}`));
    return running;
  }
  const processes = await Promise.all(commands.map((_, place) => run(place)));
  async function restart(place: number, signal: NodeJS.Signals) {
    expect(await processes[place]!.stop(signal)).toBe(signal === "SIGTERM" ? 0 : null);
    processes[place] = await run(place);
  }

  const faults: Record<string, (which: number) => Promise<unknown>> = {
    "kill a server": (which) => restart(which, "SIGKILL"),
    "kill a worker": (which) => restart(2 + which, "SIGKILL"),
    "stop a server": (which) => restart(which, "SIGTERM"),
    "restart Postgres": (which) => postgres.control(which ? "crash" : "restart"),
    "cut connections": () =>
      sql(
        postgres.url,
        "select pg_terminate_backend(pid) from pg_stat_activity where backend_type = 'client backend' and pid <> pg_backend_pid()",
      ),
    async "break the embedder"() {
      embedder.isBroken = true;
      await sleep(700);
      embedder.isBroken = false;
    },
    async "break the vault's disk"() {
      // Every note is written through this name.
      const scratch = join(vault, ".ctxbus", "writing.tmp");
      await eventually(() => mkdirSync(scratch));
      await sleep(700);
      rmSync(scratch, { recursive: true });
    },
    ...(stopRedis && {
      "flush Redis": async () => execFileSync("redis-cli", ["-p", String(redisPort), "flushall"]),
      async "stop Redis"() {
        await stopRedis!();
        await sleep(700);
        stopRedis = await startRedis();
      },
    }),
  };
  const stop = () => Promise.all(processes.map((running) => running.stop()));
  return {
    faults,
    vault,
    stop,
    postgres,
    clients: ports.map((port) => createClient({ url: `http://127.0.0.1:${port}` })),
  };
}

/** As a caller should: again, on the other instance, for as long as the bus says that it is unavailable. */
async function persistently<Result>(call: (turn: number) => Promise<Result>): Promise<Result> {
  for (let turn = 0; ; turn++) {
    try {
      return await call(turn % 2);
    } catch (error) {
      if (turn > 600 || (error instanceof BusError && error.code !== "unavailable")) throw error;
      await sleep(50);
    }
  }
}

test.each(["Postgres", "Redis"])(
  "with BullMQ on %s, no fault loses or doubles a write",
  { timeout: 3_600_000 },
  async (backend) => {
    const { faults, clients, vault, stop, postgres } = await startCluster(backend);
    const names = Object.keys(faults);
    const rounds = Number(process.env.FAULT_ROUNDS ?? names.length);
    const order = fc
      .sample(fc.shuffledSubarray(names, { minLength: names.length }), { seed, numRuns: rounds })
      .flat();
    const targets = fc.sample(fc.nat(1), { seed, numRuns: rounds });

    const acknowledged: string[] = [];
    const watched: { cursor: number; kind: string; id?: string }[] = [];
    const done = new AbortController();
    const watching = (async () => {
      for (let turn = 0; !done.signal.aborted; turn++) {
        try {
          for await (const change of clients[turn % 2]!.follow(
            { after: watched.length },
            { signal: done.signal },
          ))
            watched.push(change);
        } catch {
          await sleep(50);
        }
      }
    })();

    for (let round = 0; round < rounds; round++) {
      const about = `round ${round}: ${order[round]}`;
      let isOver = false;
      const writers = [0, 1, 2, 3].map(async (writer) => {
        for (let step = 0; !isOver; step++) {
          const message = {
            body: `Round ${round}, writer ${writer}, step ${step}`,
            replyTo: step % 3 === 2 ? acknowledged.at(-1) : undefined,
          };
          acknowledged.push(
            (await persistently((turn) => clients[(writer + turn) % 2]!.remember(message, { retryKey: "k" })))
              .id,
          );
          await sleep(100);
        }
      });
      await sleep(150);
      await faults[order[round]!]!(targets[round]!);
      isOver = true;
      await Promise.all(writers);

      await eventually(async () => {
        const { contexts, events, backlog, mirrors } = await clients[0]!.status();
        expect({ contexts, events, backlog, problem: mirrors[0]!.problem }, about).toEqual({
          contexts: acknowledged.length,
          events: watched.length,
          backlog: { embed: 0, mirror: 0, seal: 0 },
        });
      }, 90_000);
      expect(
        watched.every(({ cursor }, place) => cursor === place + 1),
        about,
      ).toBe(true);
      expect(
        watched
          .filter(({ kind }) => kind !== "replied")
          .map(({ id }) => id)
          .sort(),
        about,
      ).toEqual(acknowledged.toSorted());
      expect((await persistently((turn) => clients[turn]!.fsck())).problem, about).toBeUndefined();
    }

    done.abort();
    await watching;
    expect([...readVault(vault).keys()].filter((path) => path.startsWith("Contexts/"))).toHaveLength(
      acknowledged.length,
    );
    expect(await sql(postgres.url, "select count(*)::int from ctxbus.vectors_1")).toEqual([
      { count: acknowledged.length },
    ]);
    expect(await stop()).toEqual([0, 0, 0, 0]);
    console.log(
      `BullMQ on ${backend}: ${rounds} rounds, ${acknowledged.length} acknowledged writes, none lost or doubled.`,
    );
  },
);
