// What a user stored with the release opens whole in the present code.
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { createClient } from "../../../src/client/index.js";
import {
  parseCheckpoint,
  verifyConsistency,
  verifyReceipt,
} from "../../../src/features/ledger/verify/index.js";
import { startAgent } from "../../support/agents.js";
import { commit, embedded, eventually, refusal, startBus } from "../../support/bus.js";
import { newServerDatabase, tempFolder } from "../../support/database.js";
import { serve, storeFlags } from "../../support/program.js";
import { readVault } from "../../support/vault.js";
import { exportsOf, printedBy, releaseEntry, releaseFolder, serveRelease } from "./release.js";

const key = "the-admin-key";
const task = { mode: "Build", actionType: "Scaffold", from: "planner", to: "coder" };
const ownWords = "\nMy own thought: ask finance about this.\n";

async function storeWithRelease(store: { data: string; databaseUrl?: string }) {
  const flags = [...storeFlags(store), "--admin-key", key, "--allow-private-urls"];
  const { url, stop } = await serveRelease(flags);
  const old = (await exportsOf(releaseFolder, "./client")).createClient({ url, key });
  await printedBy(releaseEntry, ["demo", "--url", url, "--key", key]);

  const fact = await old.remember({ body: "The dog was taken to the vet.", from: "ann", thread: "home" });
  await old.remember({ body: "The dog was taken to the vet.", from: "ann", thread: "work" });
  const file = { name: "plan.txt", mediaType: "text/plain", bytes: btoa("the plan") };
  const decision = await old.remember(commit("Use CSV", { refs: [fact.id], attachments: [file] }));
  const successor = await old.remember(commit("Use Parquet", { supersedes: [decision.id] }));
  await old.feedback({ ref: fact.id, verdict: "pin" });
  await old.feedback({ ref: successor.id, verdict: "dispute", reason: "Finance cannot read it." });
  const erased = await old.remember({ body: "A home address that must go." });
  await old.erase({ ref: erased.id });
  const hold = await old
    .remember({ message: "#Mode: Deploy\n#Context: Go\n#ActionType: Execute" })
    .catch((error: any) => error.details.hold);
  // Names that became fields of the envelope later were free for a space's own tags.
  await old.configure({ vocabulary: { tags: ["User", "Topic"] } });
  const tagged = "#Mode: Capture\n#User: ann\n#Topic: billing\n\nInvoices go out on Fridays.";
  const extended = await old.remember({ message: tagged });

  const reader = await old.createKey({ agent: "reader", scopes: ["read"] });
  const revoked = await old.createKey({ agent: "gone" });
  await old.revokeKey({ id: revoked.id });
  const coder = await startAgent("coder", ["code"], (turn) => turn.reply(`Did ${turn.id}.`), {
    token: "agent-secret",
  });
  await old.register({ cardUrl: coder.url, credentials: "agent-secret" });
  const { taskId } = await old.dispatch({ ...task, context: "Write the exporter" });
  const dispatched = await old.task({ taskId, wait: 60 });

  const vault = join(store.data, "vault");
  const notePath = await eventually(() => {
    const path = [...readVault(vault).keys()].find((name) => name.endsWith(`${fact.id}.md`));
    expect(path).toBeDefined();
    return path!;
  });
  await embedded(old);
  await eventually(async () => expect((await old.status()).backlog.mirror).toBe(0));
  const ids = [fact, decision, successor, erased, extended, dispatched].map(({ id }) => id as string);
  const asOf = new Date().toISOString();
  const stored = {
    asOf,
    views: await Promise.all(ids.map((ref) => old.resolve({ ref, asOf }))),
    holds: (await old.holds()).holds,
    ledger: await old.ledger(),
    receipt: await old.prove({ ref: decision.id }),
    lines: (await old.export()).lines,
    spaces: (await old.spaces()).spaces.map(({ name }: any) => name),
  };
  await stop();

  const note = readFileSync(join(vault, notePath), "utf8");
  writeFileSync(join(vault, notePath), note.replace("---\n", "---\nmine: kept\n") + ownWords);
  const renamed = [...readVault(vault).keys()].find((name) => name.endsWith(`${decision.id}.md`))!;
  renameSync(join(vault, renamed), join(vault, "The CSV decision.md"));
  writeFileSync(join(vault, "My note.md"), `See [[${notePath.slice(0, -3)}]].\n`);
  const paths = [...readVault(vault).keys()].filter((path) => path.endsWith(".md"));
  const made = { fact, decision, hold, tagged, extended, reader, revoked, dispatched };
  return { ...stored, ...made, flags, vault, notePath, paths };
}

describe.each(["embedded", "server"])("a bus of the release, %s", (kind) => {
  let before: Awaited<ReturnType<typeof storeWithRelease>>;
  let url: string;
  let bus: ReturnType<typeof createClient>;
  beforeAll(async () => {
    const databaseUrl = kind === "server" ? await newServerDatabase() : undefined;
    before = await storeWithRelease({ data: tempFolder(), databaseUrl });
    const running = await serve(before.flags);
    ({ url } = running);
    bus = createClient({ url, key });
    return () => running.stop();
  }, 300_000);

  async function expectContexts(client: typeof bus) {
    for (const view of before.views)
      expect(await client.resolve({ ref: view.id, asOf: before.asOf })).toMatchObject(view);
    expect((await client.holds()).holds).toMatchObject(before.holds);
    expect(await client.fsck()).toMatchObject({ ok: true });
  }

  test("keeps its spaces, contexts, holds and files, and gives a message its old id", async () => {
    await expectContexts(bus);
    expect((await bus.spaces()).spaces.map(({ name }) => name)).toEqual(before.spaces);
    const sha256 = before.views[1].record.attachments[0].sha256;
    const file = await bus.download("attachment", { ref: before.decision.id, sha256, download: true });
    expect(await file.text()).toBe("the plan");
    expect(await bus.remember({ message: before.tagged })).toMatchObject({
      id: before.extended.id,
      created: false,
    });
  });

  test("recalls by words at once, and by meaning", async () => {
    expect((await bus.recall({ query: "vet" })).results[0]?.id).toBe(before.fact.id);
    await embedded(bus);
    expect((await bus.recall({ query: "sick puppy" })).results[0]?.id).toBe(before.fact.id);
  });

  test("keeps its keys, with their scopes and revocations", async () => {
    const reader = createClient({ url, key: before.reader.key });
    expect((await reader.resolve({ ref: before.fact.id })).id).toBe(before.fact.id);
    expect((await refusal(reader.remember({ body: "No" }))).status).toBe(403);
    expect((await refusal(createClient({ url, key: before.revoked.key }).status())).status).toBe(401);
  });

  test("keeps its tasks, and reaches its agents with their credentials", async () => {
    const { taskId, id } = before.dispatched;
    expect(await bus.task({ taskId })).toMatchObject({ id, state: "completed" });
    const next = await bus.dispatch({ ...task, context: "Write the importer" });
    expect((await bus.task({ taskId: next.taskId, wait: 60 })).state).toBe("completed");
  });

  test("lets an old hold be ended", async () => {
    expect(await bus.arbitrate({ id: before.hold, action: "extend" })).toMatchObject({ state: "extended" });
  });

  test("goes on with the same ledger, and its receipts verify", async () => {
    const { verifierKey, checkpoint, size } = before.ledger;
    expect(verifyReceipt(before.receipt, verifierKey).id).toBe(before.decision.id);
    const later = await bus.ledger();
    expect(later.size).toBeGreaterThan(size);
    const { proof } = await bus.consistency({ from: size, to: later.size });
    verifyConsistency(parseCheckpoint(checkpoint), parseCheckpoint(later.checkpoint), proof);
    const releaseVerifier = await exportsOf(releaseFolder, "./verify");
    const receipt = await bus.prove({ ref: before.decision.id });
    expect(releaseVerifier.verifyReceipt(receipt, verifierKey).id).toBe(before.decision.id);
  });

  test("its export restores into a new bus", async () => {
    const { client } = await startBus();
    await client.import({ lines: before.lines, verifierKey: before.ledger.verifierKey });
    await expectContexts(client);
  });

  test("its notes stay where they are, with what a person wrote in them", async () => {
    const reply = await bus.remember({ body: "He is well again.", replyTo: before.fact.id });
    await eventually(() => expect(readVault(before.vault).get(before.notePath)).toContain(reply.id));
    const vault = readVault(before.vault);
    expect(vault.get(before.notePath)).toContain("mine: kept");
    expect(vault.get(before.notePath)).toContain(ownWords.trim());
    expect(vault.get("My note.md")).toBe(`See [[${before.notePath.slice(0, -3)}]].\n`);
    expect(before.paths.filter((path) => !path.startsWith("Holds/") && !vault.has(path))).toEqual([]);
    const contextNotes = [...vault.keys()].filter((path) => path.startsWith("Contexts/"));
    expect(contextNotes.filter((path) => path.includes(before.decision.id))).toEqual([]);
  });
});
