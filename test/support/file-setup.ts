import { readFileSync } from "node:fs";
import { afterAll, vi } from "vitest";
import { packagePath } from "../../src/platform/package.js";
import { cleanUp } from "./database.js";

// While one copy is alive, V8 gives every thread its code, and an embedded database starts in a third of the time.
const kept = globalThis as { compiledPostgres?: unknown };
kept.compiledPostgres ??= await WebAssembly.compile(
  readFileSync(packagePath("node_modules/@electric-sql/pglite/dist/pglite.wasm")),
);

afterAll(async () => {
  await cleanUp();
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});
