import { existsSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";
import { SetupError } from "../../../core/errors.js";
import { type ClientName, clientOf } from "../clients.js";
import { statesIn } from "../home.js";
import { conversationsFolder } from "../hook/conversation.js";
import { flagIn } from "../hook/flags.js";
import { type Link, wordsOf } from "../settings/entries.js";
import { readSettings } from "../settings/file.js";
import { hooksIn } from "../settings/hooks.js";
import { valueAt } from "../settings/json.js";
import { jsonOf, tomlOf } from "../settings/plan.js";
import { serverInToml } from "../settings/toml.js";
import { type Finding, note, ok, problem } from "./finding.js";

/** Checks a client's settings for one project, or for all. Gives what they link it to, if anything. */
export function checkClient(client: ClientName, project?: string): { link?: Link; findings: Finding[] } {
  const { title, events, nextStep } = clientOf(client);
  const files = clientOf(client).files(project);
  let settings: string;
  let server: unknown;
  try {
    settings = jsonOf(readSettings(files.hooks), client);
    const mcp = readSettings(files.mcp);
    server = mcp.path.endsWith(".toml")
      ? serverInToml(tomlOf(mcp))
      : valueAt(jsonOf(mcp, client), ["mcpServers", "ctxbus"]);
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    return { findings: [problem(title, error.message.replace(" was left alone", ""), "Mend that file.")] };
  }
  const hooks = hooksIn(settings, client);
  if (hooks.length === 0 && server === undefined) return { findings: [] };

  const words = wordsOf(hooks[0]?.command ?? "");
  const link: Link = { client, project, space: flagIn(words, "--space"), url: flagIn(words, "--url") };
  const again = `Run \`${connectCommandOf(link)}\`.`;
  const missing = Object.keys(events).filter((event) => !hooks.some((hook) => hook.event === event));
  const gone = words.slice(0, Math.max(0, words.indexOf("hook"))).find((program) => !canRun(program));
  const isOff =
    valueAt(settings, ["disableAllHooks"]) === true ||
    valueAt(settings, ["hooksConfig", "enabled"]) === false;
  const findings = [
    missing.length > 0 && problem(title, `${files.hooks} has no hook for ${missing.join(", ")}.`, again),
    server === undefined && problem(title, `${files.mcp} lacks the memory tools.`, again),
    gone !== undefined && problem(title, `Its hooks run ${gone}, which is not there.`, again),
    isOff && problem(title, `${files.hooks} switches all hooks off.`, "Take that setting out."),
  ].filter((finding) => finding !== false);
  if (findings.length > 0) return { link, findings };

  const connected = `Connected ${project ? "in this project" : "in all projects"}${link.space ? `, to the space ${link.space}` : ""}.`;
  const hasRun = statesIn(conversationsFolder()).some((name) => name.startsWith(`${client}-`));
  return {
    link,
    findings: [hasRun ? ok(title, connected) : note(title, `${connected} No hook has run yet.`, nextStep)],
  };
}

function connectCommandOf({ client, project, space, url }: Link): string {
  const flags = [space && `--space ${space}`, url && `--url ${url}`, !project && "--global"];
  return ["ctxbus connect", client, ...flags].filter(Boolean).join(" ");
}

function canRun(program: string): boolean {
  if (isAbsolute(program)) return existsSync(program);
  const folders = (process.env.PATH ?? "").split(delimiter);
  return folders.some((folder) =>
    ["", ".exe", ".cmd"].some((end) => existsSync(join(folder, program + end))),
  );
}
