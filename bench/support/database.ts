import { randomBytes } from "node:crypto";
import pg from "pg";

/** Runs `work` on a new database of the server, empty or copied from a template, and drops it afterwards. */
export async function withScratchDatabase<Result>(
  serverUrl: string,
  work: (databaseUrl: string) => Promise<Result>,
  template = "template1",
): Promise<Result> {
  const name = `bench_${randomBytes(6).toString("hex")}`;
  const url = new URL(serverUrl);
  url.pathname = name;
  await queryOnce(serverUrl, `create database ${name} template ${template} strategy file_copy`);
  try {
    return await work(url.href);
  } finally {
    await queryOnce(serverUrl, `drop database ${name} with (force)`);
  }
}

export async function queryOnce<Row extends pg.QueryResultRow>(
  url: string,
  sql: string,
  values?: unknown[],
): Promise<Row[]> {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query<Row>(sql, values)).rows;
  } finally {
    await client.end();
  }
}
