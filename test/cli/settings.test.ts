import { chmodSync, lstatSync, mkdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { parse as parseJsonc } from "jsonc-parser";
import { parse as parseToml } from "smol-toml";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { type ClientName, clientNames } from "../../src/cli/connect/clients.js";
import { keptOf } from "../../src/cli/connect/hook/event.js";
import { spaceOfProject } from "../../src/cli/connect/project.js";
import { wordsOf } from "../../src/cli/connect/settings/entries.js";
import { jsonFault, valueAt, without, withValue } from "../../src/cli/connect/settings/json.js";
import { carryOut, planOf } from "../../src/cli/connect/settings/plan.js";
import { shellWord } from "../../src/cli/output.js";
import { tempFolder } from "../support/database.js";
import { filesIn } from "./person.js";

beforeEach(() => void vi.stubEnv("XDG_DATA_HOME", tempFolder()));
afterEach(() => void vi.unstubAllEnvs());

function projectWith(files: Record<string, string | Buffer>) {
  const project = tempFolder();
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(project, path)), { recursive: true });
    writeFileSync(join(project, path), content);
  }
  function connect(client: ClientName, { remove = false, space = "shop" } = {}) {
    const changes = planOf({ client, project, space }, remove);
    carryOut(changes, remove);
    return changes.flatMap(({ parts }) => parts);
  }
  return {
    project,
    connect,
    read: (path: string) => readFileSync(join(project, path), "utf8").replace("\ufeff", ""),
  };
}

const commented = `// Mine.
{
  "model": "big", // not the small one
  "hooks": {
    /* Formats what was written. */
    "SessionStart": [{ "hooks": [{ "type": "command", "command": "echo café" }] }],
    "Stop": [
      { "hooks": [{ "type": "command", "command": "say done" }] } // loud
    ]
  },
  "mcpServers": {
    "docs": { "command": "docs-server" },
    // "old": {}
  }
}
`;
const savedForms = {
  commented,
  windows: `\ufeff${commented.replaceAll("\n", "\r\n")}`,
  "code page": Buffer.from(commented, "latin1"),
  tabs: commented.replace(/^ +/gm, (spaces) => "\t".repeat(spaces.length / 2)).trimEnd(),
  "one line": '{"model":"big","hooks":{"Stop":[{"hooks":[{"command":"x"}]}]},"mcpServers":{"docs":{}}}',
  "empty parts": '{\n  "hooks": {\n    "Stop": []\n  },\n  "mcpServers": {}\n}\n',
  "empty object": "{}\n",
};

test.each(Object.entries(savedForms))(
  "settings are merged, left alone the second time, and restored: %s",
  (_, saved) => {
    const paths = [".claude/settings.json", ".mcp.json", ".gemini/settings.json", ".codex/hooks.json"];
    const { project, connect, read } = projectWith(Object.fromEntries(paths.map((path) => [path, saved])));
    const before = filesIn(project);
    const original = parseJsonc(read(".mcp.json"));

    for (const client of clientNames) expect(connect(client)).toEqual(["hooks", "memory tools"]);
    const claude = parseJsonc(read(".claude/settings.json"));
    expect(claude.hooks.Stop.slice(0, -1)).toEqual(original.hooks?.Stop ?? []);
    expect(claude.hooks.Stop.at(-1).hooks[0].command).toMatch(/ hook claude-code --space shop$/);
    expect(parseJsonc(read(".mcp.json")).mcpServers).toEqual({
      ...original.mcpServers,
      ctxbus: expect.objectContaining({ args: expect.arrayContaining(["mcp", "--tools", "core", "shop"]) }),
    });
    expect(parseJsonc(read(".gemini/settings.json")).hooks.BeforeAgent[0].hooks[0].timeout).toBe(10_000);
    expect(JSON.parse(read(".cursor/hooks.json"))).toMatchObject({
      version: 1,
      hooks: { preCompact: [{ timeout: 10 }] },
    });
    for (const comment of saved.toString().match(/\/[/*].*/g) ?? [])
      expect(read(paths[2]!)).toContain(comment);
    if (saved.includes("\r")) expect(read(paths[2]!)).not.toMatch(/[^\r]\n/);

    for (const client of clientNames) expect(connect(client)).toEqual([]);
    for (const client of clientNames) connect(client, { remove: true });
    expect(filesIn(project)).toEqual(before);
  },
);

test.each([
  '# Mine.\nmodel = "big" # not small\n\n[mcp_servers.docs]\ncommand = "docs"\n',
  '\ufeffmodel = "big"\r\nlarge = 9007199254740993\r\n',
  'model = "big"',
  "",
])("Codex's TOML keeps its comments, and is restored: %j", (saved) => {
  const { connect, read } = projectWith({ ".codex/config.toml": saved });
  const text = saved.replace("\ufeff", "");
  connect("codex");
  expect(read(".codex/config.toml").startsWith(text)).toBe(true);
  expect(parseToml(read(".codex/config.toml"), { integersAsBigInt: true })).toHaveProperty(
    "mcp_servers.ctxbus.args",
  );
  connect("codex", { remove: true });
  expect(read(".codex/config.toml")).toBe(text);
});

test("another space changes our entries in place, and keeps what the person added to them", () => {
  const { project, connect, read } = projectWith({});
  for (const client of ["codex", "cursor"] as const) connect(client);
  const later = "\n# Later.\n[tui]\ntheme = 'dark'\n";
  writeFileSync(
    join(project, ".codex/config.toml"),
    `${read(".codex/config.toml")}enabled = false\n${later}`,
  );
  writeFileSync(
    join(project, ".cursor/hooks.json"),
    read(".cursor/hooks.json").replace('"timeout": 10', '"timeout": 99'),
  );
  for (const client of ["codex", "cursor"] as const) connect(client, { space: "other" });

  expect(parseToml(read(".codex/config.toml"))).toHaveProperty("mcp_servers.ctxbus.enabled", false);
  expect(JSON.parse(read(".cursor/hooks.json")).hooks.sessionStart).toEqual([
    { command: expect.stringMatching(/--space other$/), timeout: 99 },
  ]);
  expect(Object.values(filesIn(project)).join()).not.toContain("shop");
  for (const client of ["codex", "cursor"] as const) connect(client, { remove: true });
  expect(filesIn(project)).toEqual({ [join(".codex", "config.toml")]: later });
});

test.each([
  [
    "claude-code",
    ".mcp.json",
    '{\n  "mcpServers": {\n    "a": 1\n    "b": 2 }}',
    /line 4 \(comma expected\)/,
  ],
  ["claude-code", ".mcp.json", "[]", /not a JSON object/],
  ["claude-code", ".claude/settings.json", '{"hooks": {"Stop": {}}}', /"hooks.Stop" is not a list/],
  ["gemini", ".gemini/settings.json", Buffer.from("\ufeff{}", "utf16le"), /UTF-16/],
  ["codex", ".codex/config.toml", "model = big", /TOML at line 1/],
  ["codex", ".codex/config.toml", "mcp_servers = { docs = { command = 'x' } }", /inline/],
] as const)(
  "a file that %s cannot use is named, and nothing is written: %s %#",
  (client, path, saved, cause) => {
    const { project, connect } = projectWith({ [path]: saved });
    const before = filesIn(project);
    expect(() => connect(client)).toThrow(join(project, path));
    expect(() => connect(client)).toThrow(cause);
    expect(filesIn(project)).toEqual(before);
  },
);

test("a server of our name that the person set up stays, and so do a link and a file's mode", () => {
  const own = '{"mcpServers": {"ctxbus": {"type": "http", "url": "https://bus.example/mcp"}}}';
  const { project, connect, read } = projectWith({
    ".mcp.json": own,
    "dotfiles.json": "{}",
    ".claude/x": "",
  });
  chmodSync(join(project, "dotfiles.json"), 0o640);
  symlinkSync("../dotfiles.json", join(project, ".claude/settings.json"));
  expect(connect("claude-code")).toEqual(["hooks"]);
  expect(lstatSync(join(project, ".claude/settings.json")).isSymbolicLink()).toBe(true);
  expect([
    read("dotfiles.json").includes("hook claude-code"),
    statSync(join(project, "dotfiles.json")).mode & 0o777,
  ]).toEqual([true, 0o640]);
  connect("claude-code", { remove: true });
  expect(read(".mcp.json")).toBe(own);
});

test("wherever comments and commas stand, an edit keeps the JSON valid and loses no comment", () => {
  const gap = fc.constantFrom("", " ", "\n  ", " // a, ] note\n", "/* b, } */", "\r\n\t");
  const objects = fc.tuple(fc.array(gap, { minLength: 12, maxLength: 12 }), fc.nat(3), fc.boolean());
  const commentsOf = (text: string) => text.match(/note|\/\* b/g);
  fc.assert(
    fc.property(objects, fc.nat(3), ([gaps, count, trailing], place) => {
      const items = Array.from(
        { length: count },
        (_, index) => `${gaps[2 * index]}"k${index}": 1${gaps[2 * index + 1]}`,
      );
      const text = `{${items.join(",")}${trailing && count > 0 ? "," : ""}${gaps[11]}}`;
      const added = withValue(text, ["new", "list", 0], { a: "é" });
      expect(valueAt(added, [])).toEqual({ ...parseJsonc(text), new: { list: [{ a: "é" }] } });
      expect(valueAt(without(added, ["new"]), [])).toEqual(parseJsonc(text));
      for (const edited of [added, without(added, ["new"]), without(added, [`k${place}`])])
        expect([jsonFault(edited), commentsOf(edited)]).toEqual([undefined, commentsOf(text)]);
    }),
    { seed: 7, numRuns: 500 },
  );
});

test("a command's words come back from its quoted form", () => {
  const words = ["/opt/My Tools/node", "/home/o'neil/$HOME/main.js", 'say "hi"', "hook"];
  expect(wordsOf(words.map(shellWord).join(" "))).toEqual(words);
});

test("a project's space is named after its repository, from any folder or worktree", () => {
  const { project } = projectWith({
    "Café API/.git/HEAD": "",
    "Café API/src/a": "",
    "fix/.git": "gitdir: ../Café API/.git/worktrees/fix\n",
  });
  for (const folder of ["Café API", "Café API/src", "fix"])
    expect(spaceOfProject(join(project, folder))).toBe("cafe-api");
  const others = ["商店", "倉庫", "x".repeat(80), `${"x".repeat(80)}y`].map((name) =>
    spaceOfProject(join(project, name)),
  );
  expect(new Set(others).size).toBe(4);
  for (const name of others) expect(name).toMatch(/^[a-z0-9-]{1,63}$/);
});

test.each([
  ["a <private>b\nc</private> d <PRIVATE>e</Private>f", "a  d f"],
  ["a<private>b<private>c</private>d</private>e", "ae"],
  ["a<private>never closed", "a"],
  ["<hook_context>our brief</hook_context>\n\nThe prompt", "\n\nThe prompt"],
  ["class A { private x; } <privately>", "class A { private x; } <privately>"],
  ["a\0b\ud800", "a\ufffdb\ufffd"],
])("of %j a hook keeps %j", (said, kept) => {
  expect(keptOf(said)).toBe(kept);
});
