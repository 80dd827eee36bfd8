import { realpathSync } from "node:fs";
import { delimiter, join } from "node:path";
import { packagePath } from "../../../platform/package.js";
import { shellWord } from "../../output.js";
import type { ClientName } from "../clients.js";

/** What a client is connected to. Without a space, each project has its own. */
export interface Link {
  client: ClientName;
  /** The project's folder. Without one, the link is for all of this person's projects. */
  project?: string;
  space?: string;
  url?: string;
}

export interface Server {
  command: string;
  args: string[];
  [setting: string]: unknown;
}

/** How a client starts this program: by name where it is installed, so that the settings serve a whole team. */
export function launcher(): string[] {
  const main = realpathSync(packagePath("dist/src/cli/main.js"));
  // npx and npm scripts put these on the path for one run only.
  const lasting = (process.env.PATH ?? "")
    .split(delimiter)
    .filter((folder) => !folder.includes("node_modules"));
  if (lasting.some((folder) => realPathOf(join(folder, "ctxbus")) === main)) return ["ctxbus"];
  // PowerShell runs no quoted command, and Git Bash reads a backslash as an escape.
  return process.platform === "win32" ? ["node", main.replaceAll("\\", "/")] : [process.execPath, main];
}

function realPathOf(path: string): string | undefined {
  try {
    return realpathSync(path);
  } catch {
    return undefined;
  }
}

function flagsOf({ space, url }: Link): string[] {
  return [...(space ? ["--space", space] : []), ...(url ? ["--url", url] : [])];
}

export function hookCommandOf(link: Link): string {
  const words = [...launcher(), "hook", link.client, ...flagsOf(link), ...(link.project ? [] : ["--global"])];
  return words.map(shellWord).join(" ");
}

/** The reverse of `hookCommandOf`. */
export function wordsOf(command: string): string[] {
  const words = command.match(/(?:'[^']*'|"[^"]*"|\\.|[^\s'"])+/g) ?? [];
  return words.map((word) => word.replace(/'([^']*)'|"([^"]*)"|\\(.)/g, "$1$2$3"));
}

/** Codex gives a server few variables, and these decide which bus is started, and how it gets its model. */
const codexVariables = [
  "XDG_DATA_HOME",
  "XDG_CACHE_HOME",
  "CTXBUS_PORT",
  "CTXBUS_URL",
  "CTXBUS_KEY",
  "CTXBUS_SPACE",
  "CTXBUS_MODEL",
  "CTXBUS_MODEL_CACHE",
  "HTTPS_PROXY",
  "NO_PROXY",
  "NODE_EXTRA_CA_CERTS",
];

export function serverOf(link: Link): Server {
  const { client, space } = link;
  const [command = "", ...before] = launcher();
  // biome-ignore lint/suspicious/noTemplateCurlyInString: Cursor fills it in, and starts a server elsewhere
  const project = client === "cursor" ? "${workspaceFolder}" : ".";
  const flags = [...flagsOf(link), ...(space ? [] : ["--project", project])];
  return {
    command,
    args: [...before, "mcp", "--tools", "core", "--from", client, ...flags],
    // Otherwise the model has to search for the tools, and never reads when to use them.
    ...(client === "claude-code" && { alwaysLoad: true }),
    ...(client === "codex" && { env_vars: codexVariables }),
  };
}

/** A server of our name that the person set up by hand is theirs. */
export function isOwnServer(server: unknown): server is Server {
  const { args } = Object(server) as { args?: unknown };
  return Array.isArray(args) && args.join(" ").includes("mcp --tools core --from");
}
