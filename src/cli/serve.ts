import { type Command, Option } from "commander";
import { Config, type ConfigInput, flagOf, parseConfig, variableOf } from "../app/config.js";
import type { Running } from "../app/server.js";
import { embedderOf } from "../features/recall/embedder.js";
import { describeServer } from "../platform/database/server.js";
import { stopOnSignal } from "./signals.js";

export function addServeCommands(program: Command): void {
  withConfig(program.command("serve").description("Run the bus.")).action((given: ConfigInput) =>
    run(given, "serve"),
  );
  withConfig(
    program
      .command("worker")
      .description("Run background jobs only. With --port, it serves health and metrics."),
  ).action((given: ConfigInput) =>
    run({ ...given, jobs: true }, given.port === undefined ? "worker" : "worker with a port"),
  );
}

function withConfig(command: Command): Command {
  for (const [key, schema] of Object.entries(Config.shape)) {
    const usual = schema.safeParse(undefined).data;
    const flag =
      usual === true
        ? `--no-${flagOf(key)}`
        : usual === false
          ? `--${flagOf(key)}`
          : `--${flagOf(key)} <value>`;
    const notes = [usual !== undefined && typeof usual !== "boolean" && `default: ${usual}`, variableOf(key)];
    const option = new Option(flag, `${schema.description} (${notes.filter(Boolean).join("; ")})`);
    if (key === "readUrl") option.argParser((url, earlier: string[] = []) => [...earlier, url]);
    command.addOption(option);
    // Commander's own default would hide the variable.
    command.setOptionValue(option.attributeName(), undefined);
    if (key === "vault") command.option("--no-vault", "Keep no vault.");
  }
  return command;
}

async function run(given: ConfigInput, role: "serve" | "worker" | "worker with a port"): Promise<void> {
  const config = parseConfig(given, process.env);
  const { start } = await import("../app/server.js");
  const starting = start(config, role);
  stopOnSignal(async () => (await starting).bus.close());
  const running = await starting;
  console.log(
    role === "serve"
      ? bannerOf(running)
      : `ctxbus worker is running. Jobs: ${running.jobs}.${running.url && ` Health: ${running.url}/healthz`}`,
  );

  const embedder = embedderOf(running.bus);
  await embedder.tried;
  const { model, state, problem } = embedder.status();
  if (model === "none") console.log("There is no model. Recall works by words alone.");
  else if (!running.bus.stopping.aborted)
    console.log(`The model ${model} is ${state}.${problem ? ` ${problem}` : ""}`);
}

function bannerOf({ bus, url: local, adminKey, jobs, grpcPort }: Running): string {
  const { config } = bus;
  const ownMirror = bus.collaborators.ownMirror(bus);
  const url = config.publicUrl ?? local;
  const rows = {
    Console: `${url}/`,
    A2A: `${url}/a2a  (card: /.well-known/agent-card.json)`,
    gRPC: grpcPort && `port ${grpcPort}`,
    MCP: `${url}/mcp`,
    REST: `${url}/v1  (/openapi.json)`,
    Vault: ownMirror && `${ownMirror.folder}  (open this folder in Obsidian)`,
    Database: config.databaseUrl ? describeServer(config.databaseUrl) : `embedded, in ${config.data}`,
    Replicas: config.readUrl?.map(describeServer).join(", "),
    Jobs: config.databaseUrl && jobs,
    Access: adminKey ? `every caller needs a key; ${adminKey}` : "local mode: this machine only, and no key",
  };
  return [
    `ctxbus is listening on ${local}`,
    "",
    ...Object.entries(rows).flatMap(([name, value]) => (value ? `  ${name.padEnd(9)} ${value}` : [])),
    "",
    "Try it:",
    `  curl ${url}/v1/contexts${adminKey ? ' -H "Authorization: Bearer $KEY"' : ""} -d "We chose advisory locks over a lock table."`,
    `  npx ctxbus demo${local === "http://127.0.0.1:7420" ? "" : ` --url ${local}`}`,
    "",
  ].join("\n");
}
