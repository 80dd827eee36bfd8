import { writeFileSync } from "node:fs";
import { BusError, codeOf, messageOf } from "../core/errors.js";
import type { OperationName } from "../features/catalogue.js";
import { asciiJson } from "../features/ledger/verify/ascii.js";
import { askForText, quickClient } from "./ask.js";
import { type Connection, configureFetch, connect } from "./connection.js";
import { type Outline, render } from "./outline.js";
import { print, printable, printJson } from "./output.js";

export type Options = Connection & { out?: string } & Record<string, unknown>;
type Input = Record<string, unknown>;

/** Runs an operation on the bus, prints its answer, and says so if the wrong space was asked. */
export async function runOperation(outline: Outline, input: Input, options: Options): Promise<void> {
  const { space } = options;
  let text: string | undefined;
  try {
    text = await show(outline, input, options);
  } catch (error) {
    if (!(error instanceof BusError && ["unknown_ref", "unknown_hold"].includes(error.code))) throw error;
    throw await (await import("./advice.js")).withSpaceAdvice(error, options, input);
  }
  // Recall's own answer names an unknown space.
  const isRecall = outline.name === "recall";
  const mayBeWrong = isRecall
    ? !space && text?.startsWith("Nothing")
    : space && outline.readsSpace && !input.ref;
  if (!mayBeWrong) return;
  const { otherSpacesAdvice, unknownSpaceAdvice } = await import("./advice.js");
  const advice = await (space ? unknownSpaceAdvice(options, space) : otherSpacesAdvice(options));
  if (advice) console.error(printable(advice));
}

/** Gives the text, where the answer was printed as one. */
async function show({ name, isCheck }: Outline, input: Input, options: Options): Promise<string | undefined> {
  const { json, out } = options;
  if (options.follow) await follow(input, options);
  else if (name === "attachment" && out) await download(name, { ...input, download: true }, options);
  else if (input.download || (input.format ?? "json") !== "json") await download(name, input, options);
  else if (out || (name === "prove" && (json || !process.stdout.isTTY))) {
    // A receipt that is sent to a file is meant to be verified.
    emit(`${asciiJson(await quickClient(options)[name as "status"](input as never))}\n`, out);
  } else if (json || isCheck) {
    const output: object = await quickClient(options)[name as "status"](input as never);
    if (json) printJson(output);
    else print(await render(name, output));
    if ("ok" in output && !output.ok) process.exitCode = 1;
  } else {
    const text = await askForText(options, name, input);
    print(text);
    return text;
  }
  return undefined;
}

async function follow(input: Input, options: Options): Promise<void> {
  await configureFetch();
  for await (const change of connect(options).follow(input)) {
    if (options.json) print(JSON.stringify(change));
    else print((await render("watch", { changes: [change] })).split("\n")[0] ?? "");
  }
}

async function download(name: OperationName, input: Input, options: Options): Promise<void> {
  await configureFetch();
  const response = await connect(options).download(name, input as never);
  emit(Buffer.from(await response.arrayBuffer()), options.out);
  const cursor = response.headers.get("ctxbus-cursor");
  if (cursor) console.error(`There is more after --cursor ${cursor}.`);
}

function emit(content: string | Buffer, file: string | undefined): void {
  try {
    if (file) writeFileSync(file, content);
    else process.stdout.write(content);
  } catch (error) {
    const isMissing = codeOf(error) === "ENOENT";
    const cause = isMissing ? "its folder does not exist" : messageOf(error);
    throw new BusError("invalid_input", `Cannot write ${file}: ${cause}.`);
  }
}
