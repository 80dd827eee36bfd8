import { Command } from "commander";
import { BusError, SetupError } from "../core/errors.js";
import { VerificationError } from "../features/ledger/verify/error.js";
import { packageVersion } from "../platform/package.js";
import { commands, meantBy, operation } from "./commands.js";
import { loadEnvFile } from "./env-file.js";
import { printable, typed } from "./output.js";

const listed = Object.entries(commands).flatMap(([heading, group]) =>
  Object.entries(group).map(([name, load]) => ({ name, heading, load })),
);

export async function runProgram(): Promise<void> {
  // As when the output is piped into `head`.
  process.stdout.on("error", (error: NodeJS.ErrnoException) => process.exit(error.code === "EPIPE" ? 0 : 1));
  const program = new Command("ctxbus")
    .description("A Memory Bus for multi-agent systems.")
    .version(packageVersion)
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .showSuggestionAfterError();
  const [word = "", ...rest] = process.argv.slice(2);
  try {
    // A host starts `mcp` in any project, whose .env is no more meant for it than for the hooks.
    if (word !== "mcp") await loadEnvFile(word === "serve" || word === "worker");
    const asked = listed.find(({ name }) => name === word);
    const meant = asked ? undefined : meantBy(word, rest);
    if (meant) throw new SetupError(`There is no command "${word}". Type: ${typed(meant)}`);
    if (asked) (await asked.load())(program, asked.name);
    else await addEveryCommand(program);
    await program.parseAsync();
  } catch (error) {
    const isExpected =
      error instanceof BusError || error instanceof SetupError || error instanceof VerificationError;
    if (!isExpected) throw error;
    if (error instanceof BusError && process.argv.includes("--json")) console.log(JSON.stringify(error));
    console.error(printable(error.message));
    if (/^Cannot reach a bus at http:\/\/127\.0\.0\.1.*ECONNREFUSED/.test(error.message))
      console.error("Start one with `ctxbus up`, or name another with --url.");
    process.exitCode = 1;
  }
}

/** For the help, and for a name that is not listed. */
async function addEveryCommand(program: Command): Promise<void> {
  const own = new Set(listed.map(({ load }) => load).filter((load) => load !== operation));
  for (const load of [...own, operation]) (await load())(program);

  const placeOf = (command: Command): number => {
    const place = listed.findIndex(({ name }) => name === command.name());
    return place < 0 ? listed.length : place;
  };
  (program.commands as Command[]).sort((one, other) => placeOf(one) - placeOf(other));
  for (const command of program.commands) command.helpGroup(listed[placeOf(command)]?.heading ?? "More:");
  program.commandsGroup("More:").helpCommand("help [command]", "Show a command's arguments and flags.");
  program.addHelpText(
    "after",
    "\nSettings are also read from CTXBUS_ variables, and from .env in this folder.",
  );
}
