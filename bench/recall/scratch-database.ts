import { randomBytes } from "node:crypto";
import pg from "pg";

/** Runs `work` on a new, empty database of the server, and drops it afterwards. */
export async function withScratchDatabase<Result>(
  serverUrl: string,
  work: (databaseUrl: string) => Promise<Result>,
): Promise<Result> {
  const name = `bench_${randomBytes(6).toString("hex")}`;
  const url = new URL(serverUrl);
  url.pathname = name;
  await queryOnce(serverUrl, `create database ${name}`);
  try {
    return await work(url.href);
  } finally {
    await queryOnce(serverUrl, `drop database ${name} with (force)`);
  }
}

export async function queryOnce<Row extends pg.QueryResultRow>(url: string, sql: string): Promise<Row[]> {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query<Row>(sql)).rows;
  } finally {
    await client.end();
  }
}
