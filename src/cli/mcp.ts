import { createInterface } from "node:readline";
import { type Command, Option } from "commander";
import { messageOf } from "../core/errors.js";
import { isObject } from "../core/text/json.js";
import { targetOf } from "./connect/bus/target.js";
import { spaceOfProject } from "./connect/project.js";
import { type Connection, keyFor, withConnectionFlags } from "./connection.js";
import { exchange, type Received } from "./exchange.js";

interface Options extends Connection {
  tools: "all" | "core";
  from?: string;
  user?: string;
  project?: string;
}

export function addMcpCommand(program: Command): void {
  const command = program
    .command("mcp")
    .description("Serve MCP over standard input and output.")
    .addOption(
      new Option("--tools <set>", "core is four memory tools in plain words.")
        .choices(["all", "core"])
        .default("all"),
    )
    .option("--from <name>", "Who speaks through the core tools. By default, the name that the host gives.")
    .option("--user <name>", "Whose memory the core tools keep and search. By default it is shared.")
    .option("--project <folder>", "Without --space, use the space that is named after this project.")
    .addHelpText("after", "\nIt starts your own bus if that is down.");
  withConnectionFlags(command).action((options: Options) => {
    const url = command.getOptionValueSource("url") === "default" ? targetOf().url : options.url;
    const space = options.space || (options.project && spaceOfProject(options.project));
    return bridge({ ...options, url, space });
  });
}

/** Passes each line on to the bus's /mcp as it is, so that both transports offer exactly the same. */
async function bridge(options: Options): Promise<void> {
  const post = posterFor(options);
  for await (const line of createInterface({ input: process.stdin })) {
    if (line.trim()) void answer(line, post, options.url);
  }
}

function posterFor(options: Options): (body: string) => Promise<Received> {
  const { space, tools, from, user } = options;
  // A bad URL is refused now, and not with the first message.
  keyFor(options);
  const { url, isPersonal } = targetOf(options.url);
  const query = new URLSearchParams({ ...(tools === "core" && { tools }), ...(from && { from }) });
  if (tools === "core") query.set("timeZone", Intl.DateTimeFormat().resolvedOptions().timeZone ?? "UTC");
  if (user !== undefined) query.set("user", user);
  let session: string | undefined;
  let starting: Promise<unknown> | undefined;

  async function post(body: string): Promise<Received> {
    const key = keyFor(options);
    const received = await exchange(`${url}/mcp${query.size > 0 ? `?${query}` : ""}`, {
      method: "POST",
      body,
      headers: {
        accept: "application/json, text/event-stream",
        "content-type": "application/json",
        ...(key && { authorization: `Bearer ${key}` }),
        ...(space && { "ctxbus-space": space }),
        ...(session && { "mcp-session-id": session }),
      },
    });
    session = received.headers["mcp-session-id"]?.toString() ?? session;
    return received;
  }
  return (body) =>
    post(body).catch(async (error: NodeJS.ErrnoException) => {
      if (!isPersonal || error.code !== "ECONNREFUSED") throw error;
      const { startBus } = await import("./connect/bus/lifecycle.js");
      starting ??= startBus().finally(() => {
        starting = undefined;
      });
      await starting;
      return post(body);
    });
}

async function answer(line: string, post: (body: string) => Promise<Received>, url: string): Promise<void> {
  const request = objectIn(line);
  try {
    const { status, body } = await post(line);
    if (status === 202) return;
    const response = objectIn(body);
    const isForHost = status < 300 && (response.jsonrpc || body.startsWith("["));
    if (isForHost) console.log(body.trim());
    else
      throw new Error(isObject(response.error) ? String(response.error.message) : `It answered ${status}.`);
  } catch (error) {
    const message = `The bus at ${url} did not take the request: ${messageOf(error)}`;
    console.error(message);
    if ("method" in request && "id" in request)
      console.log(JSON.stringify({ jsonrpc: "2.0", id: request.id, error: { code: -32603, message } }));
  }
}

function objectIn(text: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(text));
  } catch {
    return {};
  }
}
