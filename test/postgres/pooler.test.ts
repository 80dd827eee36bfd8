// A Postgres set up as Supabase's is: TLS, a transaction pooler, pgvector in `extensions`, and a role that is no superuser.
import { execFileSync } from "node:child_process";
import { chmodSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createClient } from "../../src/client/index.js";
import { embedded } from "../support/bus.js";
import { sql, tempFolder } from "../support/database.js";
import { ctxbus, serve } from "../support/program.js";
import { daemon, freePort, openFolder, ownPostgres } from "../support/services.js";

test("the main job works through a pooler, with BullMQ wherever there is a session", async () => {
  const { url: admin } = await ownPostgres();
  await sql(
    admin,
    `create role app login; create role anon; grant create on database postgres to app;
     create schema extensions; create extension vector schema extensions; grant usage on schema extensions to app, anon;
     grant all on schema public to app; alter default privileges for role app in schema public grant all on tables to anon`,
  );
  const [folder, port] = [openFolder(), await freePort()];
  const file = (name: string) => join(folder, name);
  execFileSync(
    "openssl",
    [
      ..."req -x509 -newkey rsa:2048 -nodes -subj /CN=pooler -addext subjectAltName=DNS:localhost".split(" "),
      "-keyout",
      file("key"),
      "-out",
      file("cert"),
    ],
    { stdio: "pipe" },
  );
  chmodSync(file("key"), 0o644);
  writeFileSync(file("users"), '"app" ""\n');
  const settings = {
    listen_addr: "127.0.0.1",
    listen_port: port,
    unix_socket_dir: "",
    auth_type: "trust",
    auth_file: file("users"),
    pool_mode: "transaction",
    default_pool_size: 4,
    client_tls_sslmode: "require",
    client_tls_key_file: file("key"),
    client_tls_cert_file: file("cert"),
  };
  const target = `host=127.0.0.1 port=${new URL(admin).port} dbname=postgres`;
  const lines = Object.entries(settings).map(([name, value]) => `${name} = ${value}`);
  writeFileSync(
    file("pgbouncer.ini"),
    [
      "[databases]",
      `postgres = ${target}`,
      `session = ${target} pool_mode=session pool_size=30`,
      "[pgbouncer]",
      ...lines,
    ].join("\n"),
  );
  await daemon(
    "pgbouncer",
    [...(process.getuid?.() === 0 ? ["-u", "nobody"] : []), file("pgbouncer.ini")],
    port,
  );

  const pooled = `postgres://app@localhost:${port}/postgres`;
  const direct = admin.replace("postgres@", "app@");
  const flags = ["--data", tempFolder()];
  expect(
    (await ctxbus(["serve", ...flags], { env: { DATABASE_URL: `${pooled}?sslmode=verify-full` } })).stderr,
  ).toMatch(/self.signed certificate/);
  for (const [env, jobs] of [
    [{ DATABASE_URL: `${pooled}?sslmode=require` }, "Set --direct-url or REDIS_URL"],
    // The pooler refuses a plain connection, and the server offers no other.
    [
      { DATABASE_URL: `${pooled}?sslmode=allow`, CTXBUS_DIRECT_URL: `${direct}?sslmode=prefer` },
      "BullMQ on Postgres",
    ],
    [
      {
        DATABASE_URL: `postgres://app@localhost:${port}/session?sslrootcert=system`,
        SSL_CERT_FILE: file("cert"),
      },
      "BullMQ on Postgres",
    ],
    [
      {
        DATABASE_URL: pooled,
        CTXBUS_DATABASE_CA: file("cert"),
        CTXBUS_DIRECT_URL: `${direct}?sslmode=disable`,
      },
      "BullMQ on Postgres",
    ],
  ] as const) {
    const running = await serve(flags, env);
    expect(running.output.stdout).toContain(jobs);
    const client = createClient({ url: running.url });
    const ids = (
      await Promise.all(
        Array.from({ length: 40 }, (_, turn) =>
          client.remember({ body: `Invoices are exported at ${turn}: ${running.url}` }),
        ),
      )
    ).map(({ id }) => id);
    expect((await Promise.all(ids.map((ref) => client.resolve({ ref })))).map(({ id }) => id)).toEqual(ids);
    await embedded(client);
    expect((await client.recall({ query: "When are bills sent?" })).results[0]!.why.meaning).toBeGreaterThan(
      0,
    );
    expect((await client.fsck()).ok).toBe(true);
    expect([await running.stop(), running.output.stderr]).toEqual([0, ""]);
  }
  expect(
    await sql(admin, "select relname from pg_class where relnamespace = 'public'::regnamespace"),
  ).toEqual([]);
  expect(
    await sql(
      admin,
      "select nspname from pg_namespace where nspname like 'ctxbus%' and has_schema_privilege('anon', oid, 'usage')",
    ),
  ).toEqual([]);
}, 240_000);
