import type { Command } from "commander";

/** Loads a file, and gives its function that adds commands. That may skip all but the one that is asked for. */
export type Load = () => Promise<(program: Command, asked?: string) => void>;

const backup: Load = async () => (await import("./backup.js")).addBackupCommands;
const connect: Load = async () => (await import("./connect/connect.js")).addConnectCommands;
const doctor: Load = async () => (await import("./connect/doctor/doctor.js")).addDoctorCommand;
const up: Load = async () => (await import("./connect/up.js")).addUpCommands;
const demo: Load = async () => (await import("./demo.js")).addDemoCommand;
const ingest: Load = async () => (await import("./ingest.js")).addIngestCommand;
const mcp: Load = async () => (await import("./mcp.js")).addMcpCommand;
const message: Load = async () => (await import("./remember.js")).addMessageCommands;
const serve: Load = async () => (await import("./serve.js")).addServeCommands;
const vault: Load = async () => (await import("./vault.js")).addVaultCommand;
const verify: Load = async () => (await import("./verify.js")).addVerifyCommand;

/** Makes a command of each operation that has none of its own. */
export const operation: Load = async () => (await import("./operations.js")).addOperationCommands;

/**
 * Every command, in the order and under the headings of the help, with the file that defines it. Running a
 * command loads that file and no other.
 */
export const commands: Record<string, Record<string, Load>> = {
  "Start here:": { serve, demo, connect, remember: message, recall: operation },
  "Coding agents:": { doctor, up, down: up, mcp, hook: connect },
  "Memory:": {
    resolve: operation,
    thread: operation,
    threads: operation,
    brief: operation,
    feedback: operation,
    retract: operation,
    attachment: operation,
    watch: operation,
    ingest,
    vault,
    note: operation,
    holds: operation,
    hold: operation,
    arbitrate: operation,
  },
  "Audit:": {
    trace: operation,
    history: operation,
    events: operation,
    speakers: operation,
    prove: operation,
    verify,
    ledger: operation,
    consistency: operation,
    erase: operation,
    purge: operation,
  },
  "Tasks for other agents:": {
    register: operation,
    agents: operation,
    route: message,
    dispatch: message,
    tasks: operation,
    peers: operation,
  },
  "Running a bus:": {
    status: operation,
    spaces: operation,
    keys: operation,
    whoami: operation,
    backup,
    restore: backup,
    export: backup,
    import: backup,
    fsck: operation,
    rotate: operation,
    worker: serve,
  },
};

/** What other programs call our commands. A guess by spelling would answer `search` with `serve`. */
const otherNames: Record<string, string[]> = {
  recall: ["search", "find", "query", "ask", "list", "ls"],
  remember: ["add", "save", "store", "write"],
  resolve: ["get", "show", "read", "cat"],
  erase: ["delete", "remove", "rm", "forget"],
  connect: ["init", "install", "setup"],
  up: ["start"],
  down: ["stop"],
  events: ["log"],
};

/** The arguments that someone who typed these probably meant. */
export function meantBy(word: string, rest: string[]): string[] | undefined {
  const name = Object.keys(otherNames).find((one) => otherNames[one]?.includes(word));
  const isText = name === "remember" && rest.length === 1 && /\s/.test(rest[0] ?? "");
  return name === undefined ? undefined : [name, ...(isText ? ["--message"] : []), ...rest];
}
