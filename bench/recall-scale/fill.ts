import pg from "pg";
import { toSql } from "pgvector";
import type { Model } from "../../src/features/recall/models/model.js";
import { messageAt } from "../support/corpus.js";
import { queryOnce, withScratchDatabase } from "../support/database.js";
import { serverUrl } from "../support/filled.js";
import { load } from "../support/load.js";
import { benchFolder, drained, launch, type Server } from "../support/server.js";

export interface Filling {
  /** Names the database, which is kept. Drop it to fill anew. */
  name: string;
  /** The `main.js` of a build of ctxbus. */
  program: string;
  contexts: number;
  /** Each thread belongs to one of so many users. */
  users?: number;
  /** With a model, vectors are mixed from a thousand of its own, which takes minutes less than embedding all. */
  mixedFrom?: Model;
}

const poolSize = 1000;

export async function serving<Result>(
  program: string,
  databaseUrl: string,
  flags: string[],
  work: (server: Server) => Promise<Result>,
): Promise<Result> {
  const where = ["--database-url", databaseUrl, "--data", benchFolder];
  const server = await launch([program, "serve", "--port", "0", "--no-vault", ...where, ...flags]);
  return work(server).finally(server.stop);
}

/** The URL of a database that the program has filled, now or in an earlier run. */
export async function filled(filling: Filling): Promise<string> {
  const { program, contexts, users, mixedFrom } = filling;
  const server = serverUrl();
  const name = `ctxbus_scale_${filling.name}_${contexts}_${mixedFrom ? "mixed" : "real"}`;
  if ((await queryOnce(server, "select from pg_database where datname = $1", [name])).length === 0) {
    console.error(`Filling ${name}…`);
    await withScratchDatabase(server, async (url) => {
      // The first start with a model makes its table.
      if (mixedFrom) await serving(program, url, [], drained);
      await serving(program, url, mixedFrom ? ["--model", "none"] : [], async (bus) => {
        let index = 0;
        await load(bus.url, 64, { count: contexts }, () => {
          const user = users && `user-${Math.floor(index / 20) % users}`;
          return {
            path: "/v1/contexts",
            body: JSON.stringify({ ...messageAt(index++), user }),
            expects: '"created":true',
          };
        });
        await drained(bus);
      });
      if (mixedFrom) await mixVectors(url, mixedFrom);
      await queryOnce(url, "vacuum analyze");
      await queryOnce(
        server,
        `create database ${name} template ${new URL(url).pathname.slice(1)} strategy file_copy`,
      );
    });
  }
  return Object.assign(new URL(server), { pathname: name }).href;
}

/** Gives each context the sum of a vector for its thread, twice, and two others. */
async function mixVectors(url: string, model: Model): Promise<void> {
  const texts = Array.from({ length: poolSize }, (_, place) => messageAt(place * 20).body);
  const pool = (await model.run(texts, false)).map((vector) => toSql([...vector]));
  const database = new pg.Client(url);
  await database.connect();
  const { rows } = await database.query(
    "select indexname, indexdef from pg_indexes where tablename = 'vectors_1' and indexdef like '%hnsw%'",
  );
  await database.query(`drop index ctxbus.${rows[0].indexname}`);
  await database.query(
    `with pool as (select place - 1 as place, l2_normalize(v::vector) as v from unnest($1::text[]) with ordinality as p (v, place))
     insert into ctxbus.vectors_1 (context, chunk, embedding)
     select key, 0, l2_normalize(a.v + a.v + b.v + c.v)
     from ctxbus.contexts, pool a, pool b, pool c
     where a.place = key / 20 % ${poolSize} and b.place = abs(hashint8(key) % ${poolSize})
       and c.place = abs(hashint8(-key * 31) % ${poolSize})
     order by key`,
    [pool],
  );
  await database.query(rows[0].indexdef);
  await database.query("insert into ctxbus.cursors select space, 'vectors 1', size from ctxbus.log_heads");
  await database.end();
}
