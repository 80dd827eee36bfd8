// PGlite, with what it lacks to be trusted with data: it syncs to disk, and it stops when Postgres has crashed.
import { fsyncSync } from "node:fs";
import { type Extension, PGlite } from "@electric-sql/pglite";
import { vector } from "@electric-sql/pglite-pgvector";

interface FileStream {
  nfd: number;
  node: { mode: number };
}

/** The parts of Emscripten's module that are changed here. */
interface Runtime {
  FS: { isDir(mode: number): boolean };
  NODEFS: { stream_ops: { fsync?: (stream: FileStream) => number } };
  _PostgresMainLoopOnce(): void;
}

const settings = [
  "fsync=on",
  // Emscripten's fdatasync does nothing.
  "wal_sync_method=fsync",
  // Its fallocate reserves nothing, so a full disk would show only later, in a checkpoint.
  "file_extend_method=write_zeros",
  // Its mmap fills all 128 MB of buffers with zeros. This way they take up memory only once they are used.
  "shared_memory_type=sysv",
  "timezone=UTC",
];
/** How PGlite leaves a statement that has failed in the ordinary way. */
const statementFailed = 100;

/** It is set up before Postgres starts, because recovery after a crash must be synced too. */
const fsync: Extension = {
  name: "fsync",
  async setup(_db, options) {
    function addFsync({ FS, NODEFS }: Runtime): void {
      NODEFS.stream_ops.fsync = ({ nfd, node }: FileStream): number => {
        const isFolder = FS.isDir(node.mode);
        try {
          if (!isFolder || process.platform !== "win32") fsyncSync(nfd);
        } catch (error) {
          // Some file systems cannot sync a folder, and Postgres accepts that.
          if (!isFolder || (error as NodeJS.ErrnoException).code !== "EINVAL") throw error;
        }
        return 0;
      };
    }
    return { emscriptenOpts: { ...options, preRun: [...options.preRun, addFsync] } };
  },
};

/** `crash` must end the thread. It is given the cause in Postgres's own words, where there are any. */
export async function openPglite(dataDir: string, crash: (cause: string) => never): Promise<PGlite> {
  let lastWords: string | undefined;
  const fail = (error: unknown): never => crash(lastWords ?? (error as Error).message ?? String(error));
  const db = await PGlite.create({
    dataDir,
    extensions: { vector, fsync },
    startParams: [
      ...PGlite.defaultStartParams.filter((parameter) => parameter !== "-F"),
      ...settings.flatMap((setting) => ["-c", setting]),
    ],
    onStderr(line: string): boolean {
      // Other lines may quote a statement's values.
      lastWords ??= /^[\d\s:.+-]+\w* \[\d+\] (?:PANIC|FATAL): +(.*)/.exec(line)?.[1];
      return true;
    },
  }).catch(fail);

  // PGlite swallows whatever Postgres throws and calls it again, which after a panic never ends.
  const runtime = db.Module as unknown as Runtime;
  const runOnce = runtime._PostgresMainLoopOnce;
  runtime._PostgresMainLoopOnce = (): void => {
    lastWords = undefined;
    try {
      runOnce();
    } catch (error) {
      throw (error as { status?: number }).status === statementFailed ? error : fail(error);
    }
  };
  return db;
}
