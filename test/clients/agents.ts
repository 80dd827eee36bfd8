// How each real coding agent is run without a person: against the scripted model, with telemetry and updates off.
export interface Agent {
  program: string;
  /** Files in its home folder. */
  files(modelUrl: string): Record<string, string>;
  variables(modelUrl: string): Record<string, string>;
  /** For a new conversation. The flags stand in for the person who would trust the project and allow the tools. */
  args(prompt: string): string[];
  /** The runs that go on with the last conversation, have it compacted, and send another prompt. */
  compactAndGoOn: string[][];
}

const claudeFlags = ["--allowedTools=mcp__ctxbus", "--print"];
const codexFlags = ["--skip-git-repo-check", "--dangerously-bypass-hook-trust"];
const geminiFlags = [
  "--model",
  "gemini-2.5-flash",
  "--allowed-mcp-server-names=ctxbus",
  "--approval-mode=yolo",
];

export const agents: Record<string, Agent> = {
  "claude-code": {
    program: "claude",
    files: () => ({}),
    variables: (modelUrl) => ({
      ANTHROPIC_BASE_URL: modelUrl,
      ANTHROPIC_API_KEY: "scripted",
      CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1",
      DISABLE_TELEMETRY: "1",
      DISABLE_ERROR_REPORTING: "1",
      DISABLE_AUTOUPDATER: "1",
    }),
    args: (prompt) => [...claudeFlags, prompt],
    compactAndGoOn: ["/compact", "Go on."].map((text) => ["--continue", ...claudeFlags, text]),
  },
  codex: {
    program: "codex",
    files: (modelUrl) => ({
      ".codex/config.toml": [
        'model = "scripted"',
        'model_provider = "scripted"',
        // On a busy machine it would go ahead before any MCP server has started.
        "mcp_optional_startup_grace_ms = 30000",
        "check_for_update_on_startup = false",
        "analytics.enabled = false",
        "feedback.enabled = false",
        "features = { apps = false, plugins = false, remote_plugin = false, daemon_updates = false, in_app_updates = false }",
        `model_providers.scripted = { name = "scripted", base_url = "${modelUrl}/v1", wire_api = "responses" }`,
        "",
      ].join("\n"),
    }),
    variables: () => ({}),
    args: (prompt) => ["exec", "--trust", ...codexFlags, prompt],
    compactAndGoOn: [
      ["exec", ...codexFlags, "-c", "model_auto_compact_token_limit=5", "resume", "--last", "Go on."],
    ],
  },
  gemini: {
    program: "gemini",
    files: () => ({
      ".gemini/settings.json": JSON.stringify({
        general: { enableAutoUpdate: false, enableAutoUpdateNotification: false },
        privacy: { usageStatisticsEnabled: false },
        model: { compressionThreshold: 0.002 },
        telemetry: { enabled: false },
        security: { auth: { selectedType: "gemini-api-key" } },
      }),
    }),
    variables: (modelUrl) => ({
      GOOGLE_GEMINI_BASE_URL: modelUrl,
      GEMINI_API_KEY: "scripted",
      GEMINI_CLI_TRUST_WORKSPACE: "true",
      GEMINI_CLI_NO_RELAUNCH: "true",
    }),
    args: (prompt) => [...geminiFlags, "--prompt", prompt],
    // It compresses after the hook of a prompt has run, so the brief comes with the next.
    compactAndGoOn: ["Go on.", "And on."].map((text) => [
      ...geminiFlags,
      "--resume",
      "latest",
      "--prompt",
      text,
    ]),
  },
};
