import fs, { mkdirSync, rmSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { join } from "node:path";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { packagePath } from "../../src/platform/package.js";
import { requestRename } from "../../vault-sync/work/rename.js";
import { commit, startBus, type TestBus } from "../support/bus.js";
import { tempFolder } from "../support/database.js";
import { brokenLinks, mirrored, propertiesIn } from "./setup.js";

let bus: TestBus;
beforeAll(async () => {
  bus = await startBus();
});
const stem = (path: string) => path.slice(path.lastIndexOf("/") + 1, -3);

describe("a context's note", () => {
  test("has its title for a name, 14 properties, Obsidian's tags, and the rest folded", async () => {
    const { space, sync, read, pathOf } = await mirrored(bus);
    const { id, hash } = await space.remember(
      commit("Use Postgres: it's there", {
        ...{
          from: "ann",
          to: "bo",
          targetZone: "/db",
          thread: "t",
          user: "cy",
          topic: "queue",
          metadata: { ticket: 7 },
        },
        ...{ tags: ["big idea", "2026", "ctxbus/disputed", "a/b"], body: "- **one**\n- two" },
      }),
    );
    await sync();
    const note = read(pathOf(id));
    expect(stem(pathOf(id))).toBe(`Use Postgres it’s there ${id}`);
    expect(Object.keys(propertiesIn(note))).toHaveLength(14);
    expect(propertiesIn(note).user).toBe("cy");
    expect(propertiesIn(note).tags.slice(0, 4)).toEqual(["_2026", "a/b", "big-idea", "_ctxbus/disputed"]);
    expect(note).toContain("\n\n- **one**\n- two\n\n");
    expect(note.split("> [!info]- Record")[1]).toMatch(new RegExp(`Topic: queue[^]*ticket: 7[^]*${hash}`));
  });

  test("says who disputes or retracted it, and why", async () => {
    const { space, sync, read, pathOf } = await mirrored(bus);
    const { id } = await space.remember({ body: "There are 40 customers.", from: "ann" });
    await space.feedback({ ref: id, verdict: "dispute", from: "bo", reason: "I count [[41]]." });
    await space.feedback({ ref: id, verdict: "dispute", from: "cy", reason: "Taken back" });
    await space.feedback({ ref: id, verdict: "confirm", from: "cy" });
    await space.feedback({ ref: id, verdict: "retract", from: "ann", reason: "Miscounted" });
    await sync();
    expect(read(pathOf(id))).toMatch(
      /Retracted\n> - By ann, .*: Miscounted[\s\S]*Disputed\n> - By bo, .*: I count ［［41］］\.\n\n/,
    );
    expect(read(pathOf(id))).not.toContain("Taken back");
  });

  test("is followed out of the mirror's folder by every link, and a dragged card stays", async () => {
    const { space, sync, read, edit, move, pathOf, files, mirror, folder } = await mirrored(bus, {
      below: "Bus",
    });
    const fact = await space.remember({ body: "A fact", thread: "t" });
    const { id } = await space.remember(commit("A decision", { refs: [fact.id] }));
    await sync();
    const canvas = pathOf(id, "canvas");
    edit(canvas, (text) => text.replace(/"x":580,"y":0,"width":420/, '"x":1160,"y":7,"width":500'));
    move(pathOf(fact.id), "Projects/My fact.md");
    await sync();
    expect(brokenLinks(files())).toEqual([]);
    expect(await mirror.noteOf(space.name, fact.id)).toBe(
      join(fs.realpathSync(folder), "Projects/My fact.md"),
    );

    await space.remember({ body: "What came of it", replyTo: id });
    await sync();
    expect(JSON.parse(read(canvas)).nodes).toMatchObject([
      { file: "Projects/My fact.md" },
      { x: 1160, y: 7, width: 500 },
      { x: 1160, y: 360 },
    ]);
    expect(await sync()).toBe(0);
  });
});

describe("a thread's note", () => {
  const thread = "codex-0198c2de-7a11-7d31-9f00-3c5e1b2a4d66";
  const turn = (number: number) => ({
    ...{
      thread,
      tags: ["captured"],
      from: number % 2 ? "codex" : "user",
      body: `Turn ${number} is **here**`,
    },
    at: new Date(Date.UTC(2026, 0, 1, 0, number)).toISOString(),
  });

  test("holds captured turns in parts, and a turn gets a note once it is pinned, judged or referred to", async () => {
    const { space, sync, read, pathsIn, pathOf, files, mirror } = await mirrored(bus);
    const { results } = await space.rememberMany({
      contexts: Array.from({ length: 60 }, (_, number) => turn(number)),
    });
    await sync();
    const [second, first] = pathsIn("Threads") as [string, string];
    expect([pathsIn("Contexts"), stem(first), stem(second)]).toEqual([
      [],
      `Turn 0 is here thread ${thread}`,
      `${stem(first)} (2)`,
    ]);
    expect(read(first)).toMatch(
      /\[!quote\] user · 2026-01-01 00:00 UTC.*\n> Turn 0 is \*\*here\*\*\n\n> \[!quote\] codex/,
    );
    expect(await mirror.noteOf(space.name, results[55]!.id)).toContain(second);

    await space.remember(turn(60));
    expect(await sync()).toBe(1);
    await space.remember({ ...turn(10), body: "Late to arrive" });
    await sync();
    expect(read(first)).toMatch(/Turn 10 is[^#]*Late to arrive[^#]*Turn 11 is/);

    const ids = results.slice(0, 4).map(({ id }) => id);
    await space.feedback({ ref: ids[0]!, verdict: "pin" });
    await space.feedback({ ref: ids[1]!, verdict: "confirm" });
    await space.remember({ body: `As ${ids[3]} says`, refs: [ids[2]] });
    await sync();
    expect(pathsIn("Contexts")).toHaveLength(5);
    for (const id of ids) expect(read(first)).toContain(`[[${pathOf(id).slice(0, -3)}|`);
    expect([brokenLinks(files()), await sync()]).toEqual([[], 0]);
  });

  test("keeps what a person types in a turn, and loses an erased turn, from its name too", async () => {
    const { space, sync, read, edit, write, pathsIn, filesWith, files } = await mirrored(bus);
    const secret = await space.remember({ ...turn(0), body: "The xyzzy plan" });
    await space.remember(turn(1));
    await sync();
    edit(pathsIn("Threads")[0]!, (text) => text.replace("**here**\n", "**here**\n> My remark\n"));
    write("Mine.md", `See [[${stem(pathsIn("Threads")[0]!)}]].`);
    await space.erase({ ref: secret.id });
    await sync();
    expect([filesWith(/xyzzy/), brokenLinks(files())]).toEqual([[], []]);
    expect(read(pathsIn("Threads")[0]!)).toMatch(/Turn 1 is[\s\S]*Write below[\s\S]*My remark/);
  });

  test("goes with its thread, and what was also said elsewhere stays there", async () => {
    const { space, sync, read, pathsIn, filesWith, files } = await mirrored(bus);
    const attachments = [{ name: "a", bytes: "YQ==" }];
    for (const name of ["xyzzy", "other"]) await space.remember({ body: "yes", thread: name, attachments });
    await space.remember({ body: "Only here", thread: "xyzzy" });
    await sync();
    await space.eraseMany({ thread: "xyzzy" });
    await sync();
    expect([filesWith(/xyzzy|Only here/), brokenLinks(files()), pathsIn("Attachments").length]).toEqual([
      [],
      [],
      1,
    ]);
    expect(pathsIn("Threads").map(read)).toEqual([expect.stringContaining("> yes")]);
  });
});

describe("an erasure", () => {
  test("takes the title out of names and links, in one walk, and lists people's notes about it", async () => {
    const { space, sync, write, read, move, pathOf, filesWith, files, mirror } = await mirrored(bus);
    const { id } = await space.remember(commit("Fire xyzzy", { from: "ann" }));
    const renamed = await space.remember({ body: "More on xyzzy" });
    await space.remember({ body: "Agreed", replyTo: id, refs: [renamed.id] });
    await sync();
    const path = pathOf(id);
    move(pathOf(renamed.id), "My name for it.md");
    write(
      "Notes/Mine.md",
      `[[${stem(path)}]], [[${path}#Fire xyzzy|Fire xyzzy]]\r\n[my words](../${encodeURI(path)})`,
    );
    write("Board.canvas", JSON.stringify({ nodes: [{ id: "1", type: "file", file: path }] }));
    await sync();
    await space.eraseMany({ from: "ann" });
    await space.erase({ ref: renamed.id });

    const reading = vi.spyOn(fs, "readFileSync");
    syncBuiltinESMExports();
    await sync();
    const answer = await mirror.followErasure(space.name, [id, renamed.id]);
    const reads = reading.mock.calls.filter(([file]) =>
      String(file).endsWith("Templates/Message to the bus.md"),
    );
    reading.mockRestore();
    syncBuiltinESMExports();

    expect(answer).toEqual({ notesLeft: ["My name for it.md", "Notes/Mine.md"] });
    // Each of the two passes also looks at files that changed in the last two seconds.
    expect(reads.length).toBeLessThanOrEqual(3);
    expect([filesWith(/xyzzy|@ann/), brokenLinks(files()), stem(pathOf(id))]).toEqual([
      [],
      [],
      `Erased ${id}`,
    ]);
    expect(read("Notes/Mine.md")).toMatch(
      /^\[\[Erased ctx_\w+\]\], \[\[Contexts.*\.md\|Erased\]\]\r\n\[my words\]\(\.\.\/Con/,
    );
  });

  test("says what is not clean while the mirror is stuck, and is finished afterwards", async () => {
    const { space, sync, mirror, folder, filesWith } = await mirrored(bus);
    const { id } = await space.remember({ body: "The xyzzy plan" });
    await sync();
    await space.erase({ ref: id });
    mkdirSync(join(folder, ".ctxbus/writing.tmp"));
    expect((await mirror.followErasure(space.name, [id])).notClean).toMatch(
      /may still have.*cannot be written/,
    );
    rmSync(join(folder, ".ctxbus/writing.tmp"), { recursive: true });
    expect([await mirror.followErasure(space.name, [id]), filesWith(/xyzzy/)]).toEqual([
      { notesLeft: [] },
      [],
    ]);
  });
});

test("a vault of format 1 opens whole where it is, and a rename moves it over", async () => {
  const fixture = (name: string) => fs.readFileSync(packagePath(`test/${name}`), "utf8");
  const { verifierKey } = JSON.parse(fixture("fixtures/format-1/expected.json"));
  const own = await startBus();
  await own.client.import({ lines: fixture("fixtures/format-1/export.jsonl"), verifierKey });
  const space = { ...own.client, name: "default", url: "" };
  const { sync, write, edit, move, read, files, pathOf, folder, pathsIn } = await mirrored(own, {
    space,
    folder: tempFolder(),
  });
  const released = Object.entries<string>(JSON.parse(fixture("vault-sync/format-1-vault.json")));
  for (const [path, text] of released) write(path, text);
  const [decision, fact, named, deleted] = [
    "ctx_25529305621b8307",
    "ctx_e664ea54932008fa",
    "ctx_4c3a5dc148414b17",
    "ctx_a3e4287e298e16dd",
  ] as const;
  edit(pathOf(decision), (text) => `${text.replace("---\n", "---\nrating: 5\n")}My words on [[${fact}]].\n`);
  edit("Threads/default/thread invoice-export.md", (text) => `${text}On this thread.\n`);
  edit("Bases/Open handshakes.base", (text) => text.replace("name: Waiting", "name: Mine"));
  move(pathOf(named), "My name.md");
  rmSync(join(folder, pathOf(deleted)));
  const mine = `---\nsee: '[[${fact}]]'\n---\n[[${decision}#Details|why]] [it](${pathOf(fact)}) ![[Lineage of ${decision}.canvas]] \`[[${fact}]]\`\n`;
  write("Mine.md", mine);
  const before = files();

  await sync();
  expect([...before.keys()].filter((path) => !files().has(path) && !path.startsWith(".ctxbus"))).toEqual([]);
  expect([read("Mine.md"), pathOf(deleted), pathsIn("Inbox")]).toEqual([mine, undefined, []]);
  for (const path of pathsIn("Contexts"))
    expect(Object.keys(propertiesIn(read(path)))).toEqual(
      expect.arrayContaining(Object.keys(propertiesIn(before.get(path)!))),
    );
  expect(read("Threads/default/thread invoice-export.md")).toMatch(
    /\[!quote\] planner[\s\S]*On this thread\./,
  );
  expect(read("Bases/Open handshakes.base")).toMatch(/decay\.split[\s\S]*name: Mine[\s\S]*ctxbus\/waiting/);

  requestRename(folder);
  await sync();
  expect(pathsIn("Contexts").filter((path) => stem(path).startsWith("ctx_"))).toEqual([]);
  expect(brokenLinks(files())).toEqual([]);
  expect(read("Mine.md")).toContain(`[[${stem(pathOf(decision))}#Details|why]]`);
  expect(read("Mine.md")).toContain(`\`[[${fact}]]\``);
  expect(read(pathOf(decision))).toMatch(new RegExp(`rating: 5[^]*My words on \\[\\[\\w.* ${fact}\\]\\]`));
  expect([...files().values()].join()).not.toContain("Moved here");
  expect([files().has("My name.md"), await sync()]).toEqual([true, 0]);
});
