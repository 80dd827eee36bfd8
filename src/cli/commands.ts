import type { Command } from "commander";

/** Loads a file, and gives its function that adds commands. That may skip all but the one that is asked for. */
export type Load = () => Promise<(program: Command, asked?: string) => void>;

const backup: Load = async () => (await import("./backup.js")).addBackupCommands;
const demo: Load = async () => (await import("./demo.js")).addDemoCommand;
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
  "Start here:": { serve, demo, remember: message, recall: operation },
  "Coding agents:": { mcp },
  "Memory:": {
    resolve: operation,
    feedback: operation,
    attachment: operation,
    watch: operation,
    vault,
    holds: operation,
    hold: operation,
    arbitrate: operation,
  },
  "Audit:": {
    trace: operation,
    history: operation,
    events: operation,
    prove: operation,
    verify,
    ledger: operation,
    consistency: operation,
    erase: operation,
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
    export: backup,
    import: backup,
    fsck: operation,
    rotate: operation,
    worker: serve,
  },
};
