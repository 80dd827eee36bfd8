import { homedir } from "node:os";
import { join } from "node:path";

/** What a hook does: brief, recall and record, record, or note that the conversation is being compacted. */
export type Moment = "start" | "prompt" | "answer" | "compaction";

/** How one coding agent keeps its settings, and how it speaks to hooks. */
export interface Client {
  title: string;
  /** Its settings files: a project's, or without one this person's. */
  files(project?: string): { hooks: string; mcp: string };
  /** Its names for the moments that we hook. */
  events: Record<string, Moment>;
  /** An item of an event's list of hooks. */
  hookEntry(command: string, event: string): object;
  /** The field of its input that holds the final answer. */
  answerField: string;
  /** The variable in which it names the project's folder. */
  projectVariable?: string;
  /** What a hook prints, with the text to put before the model if there is any. */
  output(event: string, context: string): object | undefined;
  /** What it asks of the person before it uses new settings. */
  nextStep: string;
}

/** A hook ends by itself well before this. */
const timeoutSeconds = 10;

function nestedEntry(command: string): object {
  return { hooks: [{ type: "command", command, timeout: timeoutSeconds }] };
}

function nestedOutput(hookEventName: string, additionalContext: string): object | undefined {
  return additionalContext ? { hookSpecificOutput: { hookEventName, additionalContext } } : undefined;
}

export const clients = {
  "claude-code": {
    title: "Claude Code",
    files(project) {
      const own = process.env.CLAUDE_CONFIG_DIR;
      return project
        ? { hooks: join(project, ".claude", "settings.json"), mcp: join(project, ".mcp.json") }
        : {
            hooks: join(own || join(homedir(), ".claude"), "settings.json"),
            mcp: join(own || homedir(), ".claude.json"),
          };
    },
    events: { SessionStart: "start", UserPromptSubmit: "prompt", Stop: "answer" },
    hookEntry: nestedEntry,
    answerField: "last_assistant_message",
    projectVariable: "CLAUDE_PROJECT_DIR",
    output: nestedOutput,
    nextStep: "Start Claude Code anew, and allow the MCP server ctxbus if it asks.",
  },
  codex: {
    title: "Codex",
    files(project) {
      const folder = project ? join(project, ".codex") : process.env.CODEX_HOME || join(homedir(), ".codex");
      return { hooks: join(folder, "hooks.json"), mcp: join(folder, "config.toml") };
    },
    events: { SessionStart: "start", UserPromptSubmit: "prompt", Stop: "answer" },
    hookEntry: nestedEntry,
    answerField: "last_assistant_message",
    output: nestedOutput,
    nextStep:
      "Start Codex anew, trust this project, and trust the new hooks in /hooks. Until then it skips them.",
  },
  gemini: {
    title: "Gemini CLI",
    files(project) {
      const settings = join(
        project ?? (process.env.GEMINI_CLI_HOME || homedir()),
        ".gemini",
        "settings.json",
      );
      return { hooks: settings, mcp: settings };
    },
    events: { SessionStart: "start", BeforeAgent: "prompt", AfterAgent: "answer", PreCompress: "compaction" },
    hookEntry: (command, event) => ({
      // With the trigger `auto` it fires before every call to the model, whether or not anything is compressed.
      ...(event === "PreCompress" && { matcher: "manual" }),
      hooks: [{ name: "ctxbus", type: "command", command, timeout: timeoutSeconds * 1000 }],
    }),
    answerField: "prompt_response",
    projectVariable: "GEMINI_PROJECT_DIR",
    output: (event, context) => nestedOutput(event, context) ?? {},
    nextStep: "Start Gemini CLI anew, and trust this folder if it asks.",
  },
  cursor: {
    title: "Cursor",
    files(project = homedir()) {
      return { hooks: join(project, ".cursor", "hooks.json"), mcp: join(project, ".cursor", "mcp.json") };
    },
    events: {
      sessionStart: "start",
      beforeSubmitPrompt: "prompt",
      afterAgentResponse: "answer",
      preCompact: "compaction",
    },
    hookEntry: (command) => ({ command, timeout: timeoutSeconds }),
    answerField: "text",
    output: (event, context) => ({
      ...(event === "beforeSubmitPrompt" && { continue: true }),
      ...(context && { additional_context: context }),
    }),
    nextStep: "Restart Cursor, and switch on the MCP server ctxbus in its settings if it is off.",
  },
} satisfies Record<string, Client>;

export type ClientName = keyof typeof clients;
export const clientNames = Object.keys(clients) as ClientName[];

export function clientOf(name: ClientName): Client {
  return clients[name];
}

/** Whether a command, or a file that holds one, runs our hook for this client. */
export function runsHook(text: string, name: ClientName): boolean {
  return new RegExp(`(?:ctxbus|cli/main\\.js)[\\\\"']* hook ${name}\\b`).test(text);
}
