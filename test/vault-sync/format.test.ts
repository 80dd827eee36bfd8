// Obsidian itself is not run. js-yaml shares no code with the mirror, and inert.test.ts has a second Markdown parser.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { load } from "js-yaml";
import MarkdownIt, { type Token } from "markdown-it";
import { beforeAll, expect, test } from "vitest";
import { z } from "zod";
import { readDocument } from "../../src/cli/ingest/document.js";
import { State } from "../../vault-sync/disk/state.js";
import { readInboxNote } from "../../vault-sync/format/inbox-note.js";
import { readPersonNote } from "../../vault-sync/format/person-note.js";
import { readNote } from "../../vault-sync/format/read-note.js";
import { Chores } from "../../vault-sync/work/chores.js";
import { commit, day, refusal, startBus, type TestBus } from "../support/bus.js";
import { tempFolder } from "../support/database.js";
import { ctxbus } from "../support/program.js";
import { readVault } from "../support/vault.js";
import { mirrored } from "./setup.js";

let bus: TestBus;
beforeAll(async () => {
  bus = await startBus();
});
const markdown = new MarkdownIt({ html: true, linkify: true });

function parseNote(text: string) {
  const [, matter, body] = /^---\n([\s\S]*?)\n---\n([\s\S]*)$/.exec(text)!;
  const properties = load(matter!) as Record<string, any>;
  const tokens = markdown.parse(body!, {}).flatMap((token) => token.children ?? token);
  const prose = [
    ...tokens.filter(({ type }) => type === "text").map(({ content }) => content),
    ...Object.values(properties).flat().map(String),
  ].join("\n");
  return {
    properties,
    tokens,
    prose,
    links: [...prose.matchAll(/\[\[([^\]|]+)/g)].map(([, target]) => target!),
  };
}

const Filter: z.ZodType = z.union([z.string(), z.strictObject({ and: z.array(z.lazy(() => Filter)) })]);
const Base = z.strictObject({
  filters: Filter,
  formulas: z.record(z.string(), z.string()),
  properties: z.record(z.string(), z.strictObject({ displayName: z.string() })),
  views: z.array(
    z.strictObject({
      type: z.literal("table"),
      name: z.string(),
      filters: Filter.optional(),
      order: z.array(z.string()),
      limit: z.int(),
      sort: z.array(z.strictObject({ property: z.string(), direction: z.enum(["ASC", "DESC"]) })),
    }),
  ),
});
const side = z.enum(["top", "right", "bottom", "left"]);
const color = z
  .string()
  .regex(/^[1-6]$/)
  .optional();
const Canvas = z.strictObject({
  nodes: z.array(
    z.strictObject({
      id: z.string(),
      type: z.literal("file"),
      file: z.string(),
      x: z.int(),
      y: z.int(),
      width: z.int(),
      height: z.int(),
      color,
    }),
  ),
  edges: z.array(
    z.strictObject({
      id: z.string(),
      fromNode: z.string(),
      toNode: z.string(),
      fromSide: side,
      toSide: side,
      label: z.string(),
      color,
    }),
  ),
});

/** Reads every file as Obsidian would, and returns the notes. */
function checked(files: Map<string, string>) {
  const types = new Map<string, string>();
  const notes = new Map(
    [...files].filter(([path]) => path.endsWith(".md")).map(([path, text]) => [path, parseNote(text)]),
  );
  for (const [path, { properties, links }] of notes) {
    for (const target of links) {
      expect(files.has(target) || files.has(`${target}.md`), `${path} links to ${target}`).toBe(true);
      if (target.includes("Contexts/")) expect(target).toContain(`Contexts/${properties.space}/`);
    }
    for (const [name, value] of Object.entries(properties).filter(([, value]) => value !== null)) {
      const type = Array.isArray(value) ? "list" : typeof value;
      expect([name, types.get(name) ?? type]).toEqual([name, type]);
      expect([value].flat().every((item) => typeof item !== "object" || item instanceof Date)).toBe(true);
      types.set(name, type);
    }
  }
  for (const [path, text] of files) {
    expect(path).not.toMatch(
      /[<>:"\\|?*#^[\]\p{Cc}]|[. ](?:\/|$)|(?:^|\/)(?:con|nul|aux|prn|com\d|lpt\d)(?:\.|\/|$)/iu,
    );
    if (path.endsWith(".base")) {
      const { formulas } = Base.parse(load(text));
      for (const [, name] of text.matchAll(/formula\.(\w+)/g)) expect(formulas).toHaveProperty(name!);
    }
    if (path.endsWith(".canvas")) {
      const { nodes, edges } = Canvas.parse(JSON.parse(text));
      expect(nodes.filter(({ file }) => !files.has(file))).toEqual([]);
      expect(new Set(nodes.map(({ x, y }) => `${x} ${y}`)).size).toBe(nodes.length);
      expect(nodes.map(({ id }) => id)).toEqual(
        expect.arrayContaining(edges.flatMap(({ fromNode, toNode }) => [fromNode, toNode])),
      );
    }
  }
  expect(new Set([...files.keys()].map((path) => path.toLowerCase())).size).toBe(files.size);
  return notes;
}

test("two copies of the demo, in a folder of someone's vault, parse whole and link within their own spaces", async () => {
  const own = await startBus();
  const vault = tempFolder();
  mkdirSync(join(vault, ".obsidian"));
  for (const space of ["one", "two"]) await ctxbus(["demo", "--url", own.url, "--space", space]);
  expect(
    await ctxbus(["vault", "sync", join(vault, "Agents' memory"), "--once", "--url", own.url], {
      env: { XDG_STATE_HOME: tempFolder() },
    }),
  ).toMatchObject({ code: 0 });

  const files = readVault(vault);
  expect([...files.keys()].filter((path) => !path.startsWith("Agents' memory/"))).toEqual([]);
  const notes = [...checked(files).values()];
  expect([...files.keys()].filter((path) => /\.(?:base|canvas)$/.test(path))).toHaveLength(10);
  expect(notes.find(({ properties }) => properties.status === "superseded")).toMatchObject({
    properties: {
      mode: "Commit",
      from: "planner",
      decay: expect.stringContaining("every 365 days"),
    },
    prose: expect.stringMatching(/\[!warning\] Superseded\s+Read \[\[.*Stream one CSV/),
  });
  expect(Math.max(...notes.map(({ properties }) => Object.keys(properties).length))).toBe(14);
  expect(notes.filter(({ prose }) => prose.includes("[!danger] Disputed"))).toHaveLength(2);
});

test("the Bases' live score is the bus's score", async () => {
  const { space, sync, read, pathOf } = await mirrored(bus);
  const { id } = await space.remember(commit("Fades"));
  await sync();
  const { formulas } = Base.parse(load(read("Bases/Fading contexts.base")));
  for (const days of [0, 100, 2000]) {
    const now = bus.clock.now() + days * day;
    const scope = {
      ...parseNote(read(pathOf(id))).properties,
      formula: {} as any,
      file: { hasTag: () => false },
      now: () => now,
      number: Number,
      max: Math.max,
      choose: (test: boolean, yes: number, no: number) => (test ? yes : no),
    };
    for (const name of ["y", "root", "fourth", "score"]) {
      scope.formula[name] = new Function(
        ...Object.keys(scope),
        `return ${formulas[name]!.replace("if(", "choose(").replace(".round(3)", "")}`,
      )(...Object.values(scope));
    }
    expect(scope.formula.score).toBeCloseTo(
      (await space.resolve({ ref: id, asOf: new Date(now).toISOString() })).reliability.score,
      4,
    );
  }
});

const hostile = fc
  .array(
    fc.constantFrom(
      ...[
        "[[Evil]]",
        "![[Evil]]",
        "![x](https://evil.example/x.png)",
        "<img src=x>",
        "<% tp.evil %>",
        "<%+ evil %>",
        "`= evil`",
        "`$= evil`",
        "evil:: 1",
        "#evil",
        "%%",
        "$$",
      ],
      ...[
        "\n---\nevil: 1\n---\n",
        "\n```\n",
        "\n```dataviewjs\n",
        "\n~~~\n",
        "\n> [!evil]",
        "]]",
        "|",
        "../../",
        "CON",
        "nul.",
        "https://evil.example",
        "\n",
        " ",
        "word",
        "WORD",
        '"',
        ": ",
        "\u202e",
        "\\",
      ],
      ...[
        "%% Write below this line. ctxbus keeps what is above it up to date. %%",
        "\n%% end of message %%\n",
        "obsidian://evil",
        "&lt;%",
        "{{evil}}",
        "^evil",
      ],
    ),
    { minLength: 1, maxLength: 4 },
  )
  .map((pieces) => `${pieces.join("")}x`);

function isActive({ type, info, content, attrs }: Token) {
  if (type === "link_open") return !/^https?:/.test(String(attrs![0]![1]));
  if (type === "fence" && !/^(?:text\b|$)/.test(info)) return true;
  return /html|image/.test(type) || (/fence|code/.test(type) && /^\s*\$?=/.test(content));
}

test("hostile text in any field makes no property, link, embed, command or path", async () => {
  const { space, sync, files } = await mirrored(bus);
  let replyTo: string | undefined;
  for (const [context, body, from, zone, more] of fc.sample(
    fc.tuple(hostile, hostile, hostile, hostile, hostile),
    { seed: 9, numRuns: 80 },
  )) {
    const attachments = [
      { name: more, mediaType: "text/markdown", bytes: "YQ==" },
      { name: from, url: zone },
    ];
    const envelope = {
      mode: "Capture",
      context,
      body,
      from,
      to: more,
      targetZone: zone,
      thread: context,
      user: more,
      topic: zone,
      tags: [from, zone],
      metadata: { [context]: body },
      specialNotes: more,
      extra: { metaLink: body },
      attachments,
      replyTo,
    };
    ({ id: replyTo } = await space.remember(envelope));
    await refusal(space.remember({ mode: context, body }));
  }
  await sync();
  const vault = files();
  for (const [path, { properties, tokens, prose }] of checked(vault)) {
    if (path.startsWith("Templates/")) continue;
    expect(Object.keys(properties).join(), path).not.toContain("evil");
    expect(tokens.filter(isActive), path).toEqual([]);
    expect(prose, path).not.toMatch(/(?:^|\s)#evil|\[!evil|\{\{|\$\$| \^evil|\[\[Evil/m);
    expect(
      vault.get(path)!.replace(/^%% (?:message|end of message|Write below.*) %%$/gm, ""),
      path,
    ).not.toMatch(/<%|::|%%/);
  }
  expect(await sync()).toBe(0);
});

test("the note readers fail only by naming the cause, and run no code", () => {
  const yaml = fc.array(
    fc.oneof(
      hostile,
      fc.constantFrom("---\n", "---js\n", "a: &a [*a]\n", "tags:\n", "  - ", "ctxbus_seal: ", "? ", "{"),
      fc.string(),
    ),
    { maxLength: 8 },
  );
  fc.assert(
    fc.property(yaml, (pieces) => {
      const text = `---\n${pieces.join("")}\n---\nBody`;
      expect(readNote(text).own).toBeDefined();
      try {
        readInboxNote(text);
      } catch (error) {
        expect((error as Error).message).toMatch(/^Its properties cannot be read/);
      }
    }),
    { seed: 11, numRuns: 2000 },
  );
  expect(() => readInboxNote("---js\n{ submit: (globalThis.ran = true) }\n---\nBody")).toThrow(
    /must be YAML/,
  );
  expect(globalThis).not.toHaveProperty("ran");
});

test("threads are fetched several at a time, and one that fails is kept once the others have ended", async () => {
  const state = State.parse({});
  const chores = new Chores(state);
  for (const name of ["a", "b", "c"]) chores.add({ kind: "thread", space: "default", name });
  const steps: string[] = [];
  const running = chores.run(async (chore) => {
    const { name } = chore as { name: string };
    steps.push(name);
    if (name === "b") throw Object.assign(new Error("The disk is full."), { syscall: "write" });
    await new Promise(setImmediate);
    steps.push(`${name} done`);
  }, false);
  await expect(running).rejects.toThrow("The disk is full.");
  expect(steps).toEqual(["a", "b", "c", "a done", "c done"]);
  expect(Object.values(state.chores)).toMatchObject([{ chore: { name: "b" } }]);
});

test("a note that has become half a million lines of a person's own is read, and keeps each", () => {
  expect(readNote("-\n".repeat(500_000)).strays).toHaveLength(500_000);
});

test("a very long run of one character stalls no reader of notes", () => {
  const brackets = `---\ntags: [a${"]".repeat(100_000)}\n---\nText`;
  expect(readNote(brackets).strays).toHaveLength(2);
  expect(() => readPersonNote(brackets)).toThrow("Its properties cannot be read");
  expect(readPersonNote(`---\na: "${"b\u2028".repeat(400_000)}"\n---\nText`).body).toBe("Text");
  expect(readDocument("a.md", `# Wide\n\na${" ".repeat(900_000)}b`).title).toBe("Wide");
});
