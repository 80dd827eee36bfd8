import { randomBytes } from "node:crypto";
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import pg from "pg";
import { inject } from "vitest";

export const serverUrl = process.env.TEST_DATABASE_URL;

const cleanups: (() => unknown)[] = [];

/** Runs when the test file is done, the latest first. */
export function afterFile(cleanup: () => unknown) {
  cleanups.push(cleanup);
}

export async function cleanUp() {
  for (let cleanup = cleanups.pop(); cleanup; cleanup = cleanups.pop()) await cleanup();
}

export function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), "ctxbus-test-"));
  afterFile(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function requireServer() {
  if (!serverUrl) throw new Error("This suite needs TEST_DATABASE_URL. scripts/postgres.sh starts a server.");
  return serverUrl;
}

export async function sql(url: string, text: string, values?: unknown[]) {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(text, values).finally(() => client.end())).rows;
}

export async function newServerDatabase(server = requireServer()) {
  const name = `test_${randomBytes(6).toString("hex")}`;
  await sql(server, `create database ${name}`);
  afterFile(() => sql(server, `drop database ${name} with (force)`));
  return Object.assign(new URL(server), { pathname: name }).href;
}

/** A data folder with a copy of a migrated embedded database, which starts five times sooner than a new one. */
export function newEmbeddedStore() {
  const data = tempFolder();
  cpSync(join(inject("template"), "postgres"), join(data, "postgres"), { recursive: true });
  return { data };
}

/** An empty database of the kind that this run tests. */
export async function newStore(): Promise<{ data: string; databaseUrl?: string }> {
  return serverUrl ? { data: tempFolder(), databaseUrl: await newServerDatabase() } : newEmbeddedStore();
}
