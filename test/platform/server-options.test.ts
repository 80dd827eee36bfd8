import pg from "pg";
import { afterEach, expect, test, vi } from "vitest";
import { isOutage } from "../../src/platform/database/outage.js";
import { hintFor, serverChoices } from "../../src/platform/database/server.js";

afterEach(() => vi.unstubAllEnvs());

const authority = import.meta.filename;
function ways(url: string, databaseCa?: string) {
  return serverChoices(url, { poolSize: 2, databaseCa }).map(({ ssl }: any) => {
    if (!ssl) return "plain";
    return ssl.rejectUnauthorized === false ? "encrypted" : ssl.checkServerIdentity ? "authority" : "name";
  });
}

test.each([
  ["", ["encrypted", "plain"]],
  ["?sslmode=disable", ["plain"]],
  ["?sslmode=allow", ["plain", "encrypted"]],
  ["?sslmode=prefer", ["encrypted", "plain"]],
  ["?sslmode=require", ["encrypted"]],
  [`?sslmode=require&sslrootcert=${authority}`, ["authority"]],
  [`?sslrootcert=${authority}`, ["name"]],
  ["?sslrootcert=system", ["name"]],
  ["?ssl=true", ["name"]],
  ["?host=/run/postgresql&sslmode=require", ["plain"]],
])("the URL's %j connects as %j", (query, expected) => {
  expect(ways(`postgres://me@db.test/app${query}`)).toEqual(expected);
});

test("PGSSLMODE counts where the URL is silent, and other parameters are kept", () => {
  vi.stubEnv("PGSSLMODE", "require");
  expect([ways("postgres://db.test/app"), ways("postgres://db.test/app?sslmode=disable")]).toEqual([
    ["encrypted"],
    ["plain"],
  ]);
  const [options] = serverChoices("postgres://me:p%3F@db.test/app?sslmode=allow&options=-c%20a%3Db", {
    poolSize: 2,
  });
  expect(new pg.Client(options)).toMatchObject({
    password: "p?",
    connectionParameters: { options: "-c a=b" },
  });
});

test.each([
  ["?sslmode=requires", /no sslmode "requires"/],
  ["?sslmode=verify-ca", /needs an authority/],
  ["?sslmode=require&sslrootcert=system", /needs sslmode=verify-full/],
  ["?sslrootcert=/no/such/file", /Cannot read the database's sslrootcert/],
])("the URL's %j is refused with its cause", (query, cause) => {
  expect(() => ways(`postgres://db.test/app${query}`)).toThrow(cause);
});

test("Supabase's direct host, when it cannot be reached, is said to need IPv6", () => {
  expect(hintFor("postgres://db.abc.supabase.co/postgres", ["connect ENETUNREACH"])).toContain("IPv6");
  expect(hintFor("postgres://db.test/postgres", ["connect ENETUNREACH"])).toBe("");
});

test.each([
  [{ code: "XX000", severity: "FATAL" }, true],
  [{ code: "XX000", severity: "ERROR" }, true],
  [{ code: "25006", severity: "ERROR", routine: "PreventCommandIfReadOnly" }, true],
  [{ code: "XX000", severity: "ERROR", routine: "heap_insert" }, false],
  [{ code: "23505", severity: "ERROR", routine: "_bt_check_unique" }, false],
])("the error %j is an outage: %s", (fields, expected) => {
  expect(isOutage(Object.assign(new pg.DatabaseError("Failed", 0, "error"), fields))).toBe(expected);
});
