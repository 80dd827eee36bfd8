import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { dump, load } from "js-yaml";
import { beforeAll, expect, test } from "vitest";
import { commit, eventually, refusal, startBus, type TestBus } from "../support/bus.js";
import { tempFolder } from "../support/database.js";
import { readVault } from "../support/vault.js";
import { mirrored } from "./setup.js";

let bus: TestBus;
beforeAll(async () => {
  bus = await startBus();
});

test("an inbox note is remembered once it is submitted, with its properties and links, and then points to its context", async () => {
  const { space, sync, read, write, edit, pathOf } = await mirrored(bus);
  const fact = await space.remember({ body: "A fact" });
  await sync();
  const template = read("Templates/Message to the bus.md");
  write(
    "Inbox/Idea.md",
    `${template
      .replace("mode:", "mode: Review\nmine: [a, b] # kept")
      .replace("context:", "context: 12:30")
      .replace("action:", "action: Reflect")}See [[${fact.id}]].\n`,
  );
  await sync();
  expect((await space.status()).contexts).toBe(1);

  edit("Inbox/Idea.md", (text) => text.replace("submit: false", "submit: true"));
  await sync();
  const [{ id }] = (await space.resolve({ ref: fact.id })).referencedBy as any;
  expect((await space.resolve({ ref: id })).record).toMatchObject({
    mode: "Review",
    context: "12:30",
    body: `See [[${fact.id}]].`,
  });
  for (const kept of [
    `remembered: "[[${pathOf(id).slice(0, -3)}|`,
    "submit: false",
    "mine: [a, b] # kept",
    "See [[",
  ])
    expect(read("Inbox/Idea.md")).toContain(kept);
  expect(await sync()).toBe(0);
});

test("inbox notes in any encoding and line ends are the same message", async () => {
  const { space, sync, write, read } = await mirrored(bus);
  await sync();
  const text = "---\nsubmit: true\n---\n#Mode: Capture\n#Context: Café\n\nDéjà vu\nagain\n";
  const crlf = text.replaceAll("\n", "\r\n");
  const forms = [
    text,
    `\ufeff${crlf}`,
    text.replaceAll("\n", "\r"),
    Buffer.from(crlf, "latin1"),
    Buffer.from(`\ufeff${crlf}`, "utf16le"),
    Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  ];
  for (const [index, form] of forms.entries()) write(`Inbox/${index}.md`, form);
  await sync();
  const { results } = await space.recall({});
  expect(results).toMatchObject([{ record: { context: "Café", body: "Déjà vu\nagain" } }]);
  for (const index of forms.keys()) expect(read(`Inbox/${index}.md`)).toContain(results[0]!.id);
});

test("an inbox note keeps its name, date and tags, however people write it", async () => {
  const { space, sync, write, read, pathOf } = await mirrored(bus);
  const fact = await space.remember({ body: "A fact" });
  await sync();
  const notes = {
    "Use Postgres for the queue":
      "---\nSubmit: true\ndate: 2026-03-14\ntags: [db, '#queue']\n---\nIt is %%not for agents%%there. `%%`",
    "Title above": "# My idea\n\n---\nsubmit: yes\n---\nText",
    Linked: `---\nsubmit: true\n---\nSee [this](${encodeURI(pathOf(fact.id))}).`,
    Header:
      "---\nsubmit: true\n---\n# Invoices\n\n#Mode: Commit\n#Context: X\n#ActionType: Execute\n#To: coder\n\nBody",
    Untitled: "---\nsubmit: true\nuser: ann\ntopic: tea\nmetadata: {a: 1}\n---\nGreen",
  };
  for (const [name, text] of Object.entries(notes)) write(`Inbox/${name}.md`, text);
  write("Inbox/Damaged.md", Buffer.from("---\nsubmit: true\n---\n\xc3\xa9\xc3\xa9 \xc3", "latin1"));
  write("Inbox/Astray.md", "Some text.\n\nMore.\n\n---\nsubmit: true\n---\n");
  await sync();

  const idIn = (name: string) => /remembered: .*\|(ctx_\w+)/.exec(read(`Inbox/${name}.md`))![1]!;
  const records = await Promise.all(
    Object.keys(notes).map(async (name) => (await space.resolve({ ref: idIn(name) })).record),
  );
  expect(records).toMatchObject([
    {
      context: "Use Postgres for the queue",
      at: "2026-03-14T00:00:00.000Z",
      tags: ["db", "queue"],
      body: "It is there. `%%`",
    },
    { body: "# My idea\n\nText" },
    { refs: [fact.hash], body: `See [this](${fact.id}).` },
    { mode: "Commit", context: "X", to: "coder" },
    { user: "ann", topic: "tea", metadata: { a: 1 } },
  ]);
  expect(records[4]!.context).toBeUndefined();
  expect(read("Inbox/Use Postgres for the queue.md")).not.toContain("Submit: true");
  expect(read("Inbox/Damaged (fault).md")).toContain("not valid UTF-8");
  expect(read("Inbox/Astray (fault).md")).toContain("must stand at the top");
  expect(await sync()).toBe(0);
});

test("a fault is shown beside an inbox note, whose bytes are kept, and a correction ends its hold", async () => {
  const { space, sync, write, read, edit, files, folder } = await mirrored(bus);
  await sync();
  const broken = Buffer.from("---\r\nsubmit: true\r\ncontext: [unclosed\r\n---\r\nCaf\xe9", "latin1");
  write("Inbox/Broken.md", broken);
  write("Inbox/Typo.md", "---\nsubmit: true\npriority: Hihg\nmode: Capture\n---\nText");
  write("Inbox/Typo (Conflicted copy 2026).md", "---\nsubmit: true\n---\nA conflict copy");
  await sync();
  expect(readFileSync(join(folder, "Inbox/Broken.md"))).toEqual(broken);
  expect(read("Inbox/Broken (fault).md")).toContain("properties cannot be read");
  expect(read("Inbox/Typo (fault).md")).toContain("Did you mean High?");
  expect(await sync()).toBe(0);

  edit("Inbox/Typo.md", (text) => text.replace("Hihg", "High"));
  await sync();
  expect(files().has("Inbox/Typo (fault).md")).toBe(false);
  expect(await space.status()).toMatchObject({ contexts: 1, holds: 0 });
});

test("a hold's note can be corrected and submitted, or rejected", async () => {
  const { space, sync, edit, read, pathOf } = await mirrored(bus);
  const [first, second] = await Promise.all(
    ["One", "Two"].map(
      async (body) => (await refusal(space.remember({ message: `#Mode: Captur\n\n${body}` }))).hold,
    ),
  );
  await sync();
  edit(pathOf(first), (text) => text.replace("#Mode: Captur\n", "#Mode: Capture\n"));
  await sync();
  expect(read(pathOf(first))).toContain("#Mode: Capture\n");
  edit(pathOf(first), (text) => text.replace("submit: false", "submit: true"));
  edit(pathOf(second), (text) => text.replace("reject: false", "reject: true"));
  await sync();
  expect([(await space.hold({ id: first })).state, (await space.hold({ id: second })).state]).toEqual([
    "corrected",
    "rejected",
  ]);
  expect(read(pathOf(first))).toContain("It became [[Contexts/");
});

test("a person's section and properties survive Obsidian's rewriting, a move and every update", async () => {
  const { space, sync, edit, read, pathOf, folder, files } = await mirrored(bus);
  const { id } = await space.remember(commit("Keep my words"));
  await sync();
  edit(pathOf(id), (text) => {
    const [, matter, body] = text.split("---\n");
    const properties: any = load(matter!);
    return `---\n${dump({ ...properties, rating: 5, tags: [...properties.tags, "mine"] })}---\n${body!.replace("\nSaid", "\nTyped up here.\nSaid")}My section.\n`;
  });
  mkdirSync(join(folder, "Projects"));
  renameSync(join(folder, pathOf(id)), join(folder, "Projects/Renamed.md"));
  const reply = await space.remember({ replyTo: id, body: "A reply" });
  await sync();
  await space.feedback({ ref: id, verdict: "dispute" });
  await sync();

  for (const kept of ["rating: 5", "- mine", "My section.", "Typed up here.", reply.id, "Disputed"])
    expect(read("Projects/Renamed.md")).toContain(kept);
  expect(pathOf(id)).toBeUndefined();
  expect(files().get(pathOf(reply.id))).toContain("[[Projects/Renamed|");
});

test("an edit of the recorded text becomes a draft that would supersede it", async () => {
  const { space, sync, edit, read, pathOf, files } = await mirrored(bus);
  const fact = await space.remember({ body: "A fact" });
  const kept = {
    ...{
      priority: "High",
      targetZone: "/billing",
      tags: ["cron"],
      specialNotes: "Not [[this]]",
      metadata: { a: 1 },
    },
    ...{ refs: [fact.hash], attachments: [{ name: "a.txt", bytes: "YQ==" }] },
  };
  const { id } = await space.remember(commit("The schedule", { body: "It runs at 02:00. <b>", ...kept }));
  await sync();
  edit(pathOf(id), (text) => text.replace("02:00", "01:00"));
  await sync();
  expect(read(pathOf(id))).toContain("It runs at 02:00.");
  const draft = [...files().keys()].find((path) => path.startsWith("Inbox/Correction"))!;
  expect((await space.resolve({ ref: id })).status).toBe("active");
  edit(draft, (text) => text.replace("submit: false", "submit: true"));
  await sync();
  const [successor] = (await space.resolve({ ref: id })).supersededBy;
  expect((await space.resolve({ ref: successor! })).record).toMatchObject({
    mode: "Commit",
    context: "The schedule",
    body: "It runs at 01:00. <b>",
    ...kept,
    attachments: [{ name: "a.txt" }],
  });
});

test("inside serve, a verdict saved by rename and recreate is seen, and the ledger names the vault's user", async () => {
  const vault = tempFolder();
  const { client } = await startBus({ vault });
  const [{ id }] = await Promise.all(Array.from({ length: 20 }, () => client.remember({ body: "Judge me" })));
  await eventually(async () => expect((await client.status()).backlog.mirror).toBe(0));
  const notes = [...readVault(vault)].filter(([path]) => path.startsWith("Contexts/"));
  expect(notes).toHaveLength(1);
  const [path, text] = [join(vault, notes[0]![0]), notes[0]![1]];
  renameSync(path, `${path}~`);
  writeFileSync(
    path,
    `${text.replace("verdict:", "verdict: Dispute").replace("reason:", "reason: Outdated")}Mine.\n`,
  );

  await eventually(() =>
    expect(readFileSync(path, "utf8")).toMatch(/\nverdict:\n[\s\S]*Disputed[\s\S]*Mine\./),
  );
  expect((await client.events({ kind: "disputed" })).events).toMatchObject([
    { id, actor: `vault:${userInfo().username}`, details: { reason: "Outdated" } },
  ]);
});
