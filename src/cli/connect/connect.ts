import { homedir } from "node:os";
import { isAbsolute, relative } from "node:path";
import { Argument, type Command, Option } from "commander";
import { assertSpaceName } from "../../core/context/space-name.js";
import { BusError, SetupError } from "../../core/errors.js";
import { counted } from "../../core/text/counted.js";
import { assertUrl } from "../connection.js";
import { print, printable } from "../output.js";
import { describeBus, type Status, statusOf } from "./bus/describe.js";
import { startBus } from "./bus/lifecycle.js";
import { call, saveKey, type Target, targetOf } from "./bus/target.js";
import { type ClientName, clientNames, clientOf } from "./clients.js";
import { spaceOfProject } from "./project.js";
import { hookCommandOf, type Link, launcher } from "./settings/entries.js";
import { type Change, carryOut, planOf } from "./settings/plan.js";

interface Options {
  space?: string;
  url?: string;
  key?: string;
  global?: boolean;
  dryRun?: boolean;
  remove?: boolean;
}

export function addConnectCommands(program: Command): void {
  const client = new Argument("<client>", "The coding agent.").choices(clientNames);
  program
    .command("connect")
    .description("Give a coding agent a memory of this project.")
    .addArgument(client)
    .addOption(
      new Option("--space <name>", "The space. By default it is named after the project.").env(
        "CTXBUS_SPACE",
      ),
    )
    .addOption(new Option("--url <url>", "A bus to use in place of your own.").env("CTXBUS_URL"))
    .addOption(new Option("--key <key>", "Its key, which is kept outside the project.").env("CTXBUS_KEY"))
    .option("--global", "For all of your projects, each with its own space.")
    .option("--dry-run", "Say what would change, and change nothing.")
    .option("--remove", "Take the hooks and tools out again. What was remembered stays.")
    .action(connect);
  // Only for the help: main.ts runs a hook without loading any of this.
  program
    .command("hook")
    .description("Handle one event of a coding agent. Its hooks run this.")
    .addArgument(client)
    .option("--space <name>", "The space. By default it is named after the project.")
    .option("--url <url>", "A bus to use in place of your own.")
    .option("--global", "Do nothing in a project that is connected by itself.");
}

async function connect(client: ClientName, options: Options): Promise<void> {
  const { url, key, dryRun = false, remove = false } = options;
  const project = options.global ? undefined : process.cwd();
  if (project === homedir())
    throw new SetupError(
      "This is your home folder. Run this in a project's folder, or add --global for all of them.",
    );
  const link: Link = {
    client,
    project,
    url: url?.replace(/\/+$/, ""),
    space: options.space || (project && spaceOfProject(project)),
  };
  if (link.space) assertSpaceName(link.space);
  if (url) assertUrl(url);

  const changes = planOf(link, remove);
  if (!dryRun) carryOut(changes, remove);
  print(changes.flatMap((change) => linesOf(change, remove, dryRun)).join("\n"));
  if (remove) return;
  if (dryRun) return print(`The hooks would run: ${hookCommandOf(link)}`);

  if (key) saveKey(targetOf(url).url, key.trim());
  await reachBus(link);
  if (launcher().some((word) => word.includes("_npx")))
    print("The hooks run a copy in npx's cache, which may be cleared. Install ctxbus, and connect again.");
  if (changes.some(({ parts }) => parts.length > 0)) print(clientOf(client).nextStep);
}

function linesOf({ file, text, parts, hasOtherServer }: Change, remove: boolean, dryRun: boolean): string[] {
  const inside = relative(process.cwd(), file.path);
  const path = inside.startsWith("..") || isAbsolute(inside) ? file.path : inside;
  const other =
    hasOtherServer && !remove ? [`${path} has an MCP server ctxbus of your own, which stays as it is.`] : [];
  if (parts.length === 0) return [`Nothing to change in ${path}.`, ...other];
  const what = `the ${parts.join(" and the ")}`;
  const [would, did, rest] = remove
    ? ["remove", "Removed", text === undefined ? `${path}, which held only ${what}` : `${what} from ${path}`]
    : ["write", "Wrote", `${what} to ${path}`];
  return [`${dryRun ? `Would ${would}` : did} ${rest}.`, ...other];
}

/** The settings stay even if this fails, since hooks keep each turn until a bus takes it. */
async function reachBus({ url, space }: Link): Promise<void> {
  try {
    if (targetOf(url).isPersonal) await startBus();
    const target = targetOf(url);
    const status = space ? await enter(target, space) : await statusOf(target).catch(() => undefined);
    print(describeBus(target, status));
    const held = status?.contexts ? `, which holds ${counted(status.contexts, "context")}` : "";
    print(
      space ? `Memory goes into the space ${space}${held}.` : "Each project gets a space of its own name.",
    );
  } catch (error) {
    if (!(error instanceof BusError || error instanceof SetupError)) throw error;
    const advice =
      error instanceof BusError && [401, 403].includes(error.status) ? " Connect again with --key." : "";
    console.error(printable(`${error.message}${advice}\nUntil that is mended, turns wait on this machine.`));
  }
}

async function enter(target: Target, space: string): Promise<Status> {
  await call(target, "createSpace", { space, input: {}, deadline: Date.now() + 10_000 }).catch(
    (error: BusError) => {
      // A key that is no admin's uses a space that an admin has made.
      if (error.code !== "forbidden") throw error;
    },
  );
  return statusOf(target, space);
}
