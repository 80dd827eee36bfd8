import { parseArgs } from "node:util";
import pg from "pg";
import type { Client } from "../../src/client/index.js";
import { connections, idsOf, requests } from "../speed/requests.js";
import { withFilled } from "../support/filled.js";
import { load } from "../support/load.js";
import { heading, median, row, timesOf } from "../support/measure.js";
import { drained, memoryOf, type Server, withServer } from "../support/server.js";

const events = Number(
  parseArgs({ options: { events: { type: "string", default: "1000000" } } }).values.events,
);
const paused = ["--model", "none"];

/** The sealer is stopped by holding the lock that it needs, and is otherwise the product as it ships. */
async function measureSealing(server: Server, store: string): Promise<void> {
  const blocker = new pg.Client(store);
  await blocker.connect();
  const rates = { sealing: [] as number[], stopped: [] as number[] };
  for (let round = 0; round < 6; round++) {
    for (const mode of round % 2 ? (["sealing", "stopped"] as const) : (["stopped", "sealing"] as const)) {
      if (mode === "stopped")
        await blocker.query("begin; select from ctxbus.cursors where follower = 'seal' for update");
      const { perSecond } = await load(server.url, connections, { seconds: 3 }, requests.remember());
      if (mode === "stopped") await blocker.query("rollback");
      if (round > 0) rates[mode].push(perSecond);
      await drained(server);
    }
  }
  await blocker.end();
  row(
    "Writes with sealing, against with the sealer stopped",
    "/s",
    median(rates.sealing),
    median(rates.stopped),
  );
}

async function shape(
  client: Client,
  kind: "chain" | "fan",
  size: number,
): Promise<[first: string, last: string]> {
  const first = (await client.remember({ body: `The start of a ${kind} of ${size}` })).id;
  let last = first;
  for (let step = 0; step < size; step++)
    last = (await client.remember({ body: `Step ${step}`, replyTo: kind === "chain" ? last : first })).id;
  return [first, last];
}

async function measureTraces({ client, process: server }: Server): Promise<void> {
  for (const kind of ["chain", "fan"] as const) {
    const [large, small] = [await shape(client, kind, 10_000), await shape(client, kind, 250)];
    const before = memoryOf(server);
    const times = await timesOf(10, {
      large: (round) => client.trace({ ref: large[kind === "fan" ? 0 : round % 2] ?? "" }),
      small: () => client.trace({ ref: small[0] }),
    });
    row(
      `First page of a ${kind} of 10,000, against one of 250`,
      "ms",
      median(times.large),
      median(times.small),
    );
    row("The server's memory after those traces, against before", "MB", memoryOf(server), before);
  }
}

await withFilled("server", { contexts: 10_000, vectors: false }, (smallStore) =>
  withServer(smallStore, paused, async (small) => {
    await withFilled("server", { contexts: events, vectors: false }, (largeStore) =>
      withServer(largeStore, paused, async (large) => {
        const [few, many] = [idsOf(10_000), idsOf(events)];
        const prove =
          ({ client }: Server, ids: string[]) =>
          (): Promise<unknown> =>
            client.prove({ ref: ids[Math.floor(Math.random() * ids.length)] ?? "" });
        const times = await timesOf(500, { large: prove(large, many), small: prove(small, few) });
        heading("Audit");
        row(
          `A receipt at ${events.toLocaleString("en")} events, against at 10,000`,
          "ms",
          median(times.large),
          median(times.small),
        );
      }),
    );
    await measureSealing(small, smallStore);
    await measureTraces(small);
  }),
);
