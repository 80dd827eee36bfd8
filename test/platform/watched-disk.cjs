// Preloaded into a bus. It lists each path that is synced in $DISK/synced, and fails writes to the database's log
// for as long as $DISK/full exists. The fault benchmark does the same on a real file system.
const fs = require("node:fs");
const { join } = require("node:path");

const { DISK } = process.env;
const { openSync, writeSync, fsyncSync } = fs;
const { open } = fs.promises;
const paths = new Map();
const note = (path) => fs.appendFileSync(join(DISK, "synced"), `${path}\n`);

fs.openSync = (path, ...rest) => {
  const descriptor = openSync(path, ...rest);
  paths.set(descriptor, String(path));
  return descriptor;
};
fs.fsyncSync = (descriptor) => {
  fsyncSync(descriptor);
  note(paths.get(descriptor));
};
fs.writeSync = (descriptor, ...rest) => {
  if (paths.get(descriptor)?.includes("pg_wal") && fs.existsSync(join(DISK, "full"))) {
    throw Object.assign(new Error("No space left on device"), { code: "ENOSPC" });
  }
  return writeSync(descriptor, ...rest);
};
fs.promises.open = async (path, ...rest) => {
  const file = await open(path, ...rest);
  const sync = file.sync.bind(file);
  return Object.assign(file, { sync: () => sync().then(() => note(path)) });
};
require("node:module").syncBuiltinESMExports();
