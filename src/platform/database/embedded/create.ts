// Makes a new database in the folder that it is given. It runs as a process of its own, because the memory
// that this takes would otherwise stay with the bus for as long as that runs.
import { writeSync } from "node:fs";
import { openPglite } from "./pglite.js";

function crash(cause: string): never {
  writeSync(process.stderr.fd, cause);
  process.exit(1);
}

await (await openPglite(process.argv[2] ?? "", crash)).close();
// Postgres has set an exit code of its own.
process.exit(0);
