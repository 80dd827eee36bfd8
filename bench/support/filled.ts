import { cpSync, existsSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { messageAt } from "./corpus.js";
import { queryOnce, withScratchDatabase } from "./database.js";
import { load } from "./load.js";
import { benchFolder, drained, withServer } from "./server.js";

export interface Filling {
  contexts: number;
  vectors: boolean;
}

export function serverUrl(): string {
  const url = process.env.DATABASE_URL;
  if (!url)
    throw new Error(
      "Set DATABASE_URL to a Postgres on which databases may be made. scripts/postgres.sh starts one.",
    );
  return url;
}

/**
 * Runs `work` on a throwaway copy of a database that the product has filled. Filling takes minutes, so the original is
 * kept, as `ctxbus_bench_…` on the server or in the benchmarks' folder. Remove it to fill anew.
 */
export async function withFilled<Result>(
  kind: "server" | "embedded",
  filling: Filling,
  work: (store: string) => Promise<Result>,
): Promise<Result> {
  const name = `ctxbus_bench_${filling.contexts}${filling.vectors ? "_vectors" : ""}`;
  if (kind === "embedded") {
    const [original, copy] = [join(benchFolder, name), mkdtempSync(join(benchFolder, "copy-"))];
    if (!existsSync(original)) {
      await fill(copy, filling);
      renameSync(copy, original);
    }
    cpSync(original, copy, { recursive: true });
    return work(copy).finally(() => rmSync(copy, { recursive: true }));
  }

  const server = serverUrl();
  if ((await queryOnce(server, `select from pg_database where datname = '${name}'`)).length === 0) {
    await withScratchDatabase(server, async (url) => {
      await fill(url, filling);
      await queryOnce(url, "vacuum analyze");
      await queryOnce(
        server,
        `create database ${name} template ${new URL(url).pathname.slice(1)} strategy file_copy`,
      );
    });
  }
  return withScratchDatabase(server, work, name);
}

function fill(store: string, { contexts, vectors }: Filling): Promise<void> {
  console.error(`Filling a database with ${contexts} contexts…`);
  return withServer(store, vectors ? [] : ["--model", "none"], async (server) => {
    let index = 0;
    await load(server.url, 64, { count: contexts }, () => ({
      path: "/v1/contexts",
      body: JSON.stringify(messageAt(index++)),
      expects: '"created":true',
    }));
    await drained(server);
  });
}
