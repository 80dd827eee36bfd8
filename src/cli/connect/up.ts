import type { Command } from "commander";
import { counted } from "../../core/text/counted.js";
import { print, printJson } from "../output.js";
import { dataOf, describeBus, statusOf } from "./bus/describe.js";
import { startBus, stopBus } from "./bus/lifecycle.js";
import type { BusSettings } from "./bus/personal.js";
import { targetOf } from "./bus/target.js";
import { deliverWaiting } from "./hook/outbox.js";

export function addUpCommands(program: Command): void {
  program
    .command("up")
    .description("Start your own bus in the background.")
    .option("--port <port>", "The port to listen on; 0 picks a free one. At first it is 7420.")
    .option("--data <folder>", "The folder for its database and keys.")
    .option("--vault <folder>", "The folder of its Obsidian vault.")
    .option("--no-vault", "Keep no vault.")
    .option("--model <name>", "The sentence model, or none.")
    .option("--json", "Print JSON.")
    .addHelpText("after", "\nThese flags are remembered, so that a hook starts the bus the same way.")
    .action(up);
  program
    .command("down")
    .description("Stop the bus that `up` started.")
    .action(async () =>
      print((await stopBus()) ? "The bus has stopped." : "No bus that `ctxbus up` started is running."),
    );
}

async function up({ json, ...settings }: Partial<BusSettings> & { json?: boolean }): Promise<void> {
  const { url, started } = await startBus(settings);
  // From here on, the personal bus is the one on that port, whatever the variable said.
  process.env.CTXBUS_PORT = new URL(url).port;
  const target = targetOf(url);
  const { sent } = await deliverWaiting(target, Date.now() + 600_000);
  const status = await statusOf(target).catch(() => undefined);
  if (json) return printJson({ url, started, data: dataOf(target, status), sent });
  print(describeBus(target, status));
  if (sent > 0) print(`Sent ${counted(sent, "turn")} that had waited for it.`);
}
