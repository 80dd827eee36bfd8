import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { verifyReceipt } from "../../../src/features/ledger/verify/index.js";
import { startAgent } from "../../support/agents.js";
import { commit, embedded, eventually, realModel, refusal, startBus } from "../../support/bus.js";
import { tempFolder } from "../../support/database.js";
import { a2a, messageOf } from "../../support/http.js";
import { readVault } from "../../support/vault.js";
import { tablesHolding } from "./tables.js";

test("an erased text is in no table and no file of the mirror's, at any asOf, and its proofs and links hold", async () => {
  const vault = tempFolder();
  const running = await startBus({ vault, model: realModel, allowPrivateUrls: true });
  const { client, clock } = running;
  const agent = a2a(running.url);
  await client.configure({ readLog: true });
  await client.register({
    cardUrl: (
      await startAgent("worker", ["version_control"], ({ status, complete }) => {
        status("Reading about xyzzy");
        complete("Done.");
      })
    ).url,
  });
  const watch = (await agent.say({ skill: "watch", after: 0 })).task;

  const secret = commit("The xyzzy context", {
    ...{
      body: "The xyzzy body, which is long enough",
      from: "xyzzy-sender",
      targetZone: "/xyzzy",
      specialNotes: "xyzzy notes",
      thread: "xyzzy-thread",
      alias: "ctx_xyzzy",
    },
    ...{
      at: "2026-01-01T00:00:00Z",
      attachments: [
        { name: "xyzzy.txt", mediaType: "text/plain", bytes: Buffer.from("xyzzy").toString("base64") },
      ],
    },
  });
  await refusal(client.remember({ ...secret, mode: "Resent" }));
  const held = await agent.say({ skill: "remember", ...secret, mode: "Typo" });
  const { id } = (await agent.say({ skill: "remember", ...secret }, { taskId: held.task.id })).data;
  await client.task({
    taskId: (await client.dispatch({ ...secret, thread: "shared with the answer" })).taskId,
    wait: 30,
  });
  const reply = await client.remember({ replyTo: id, body: "An innocent reply" });
  await client.remember({ replyTo: reply.id, body: `And one more, on ${id}` });
  await agent.say(`#Context_Ref: ${id}\n#SpecialNotes_Ack: something else`);
  await client.feedback({ ref: id, verdict: "dispute", reason: "xyzzy is wrong" });
  await client.recall({ query: "xyzzy" });
  await agent.call("GetTask", { id: watch.id });
  await agent.call("SendMessage", { message: messageOf("#Mode: Nope\n#Context: body which is long") });
  const { verifierKey } = await client.ledger();
  const receipt = await client.prove({ ref: id });
  await embedded(client);
  await eventually(async () => expect((await client.status()).backlog.mirror).toBe(0));
  const notePath = () => [...readVault(vault).keys()].find((path) => path.endsWith(`${id}.md`))!;
  appendFileSync(join(vault, notePath()), "My own remark.\n");
  writeFileSync(join(vault, "Mine.md"), `See [[${id}]].`);
  await client.events();
  expect(await tablesHolding(running, "xyzzy")).toEqual(
    expect.arrayContaining(
      ["a2a_tasks", "a2a_updates", "attachments", "contexts", "dispatches", "events", "holds"].map(
        (name) => `ctxbus.${name}`,
      ),
    ),
  );

  const asOf = clock.iso();
  clock.pass(1000);
  expect((await client.erase({ ref: id, reason: "Asked for" })).notesLeft.sort()).toEqual([
    notePath(),
    "Mine.md",
  ]);
  expect(await tablesHolding(running, "xyzzy")).toEqual([]);
  expect(
    [...readVault(vault)].filter(([path, text]) => /xyzzy/i.test(path + text)).map(([path]) => path),
  ).toEqual([]);
  expect(readVault(vault).get(notePath())).toMatch(/Erased[\s\S]*My own remark/);
  const left = await running.bus.db.query(
    "select (select count(*) from ctxbus.vectors_1 where context = key) + (select count(*) from ctxbus.search_documents where context = key) as rows from ctxbus.contexts where id = $1",
    [id],
  );
  expect(left).toEqual([{ rows: 0 }]);

  for (const moment of [undefined, asOf]) {
    const tombstone = await client.resolve({ ref: id, asOf: moment });
    expect([tombstone.status, tombstone.record, tombstone.replies.at(-1)!.id]).toEqual([
      "erased",
      undefined,
      reply.id,
    ]);
    expect(
      (await client.recall({ query: "xyzzy", asOf: moment })).results.map((result) => result.id),
    ).not.toContain(id);
  }
  expect(JSON.stringify(await agent.call("GetTask", { id: watch.id }))).not.toContain("xyzzy");
  expect(verifyReceipt(receipt, verifierKey).id).toBe(id);
  expect(verifyReceipt(await client.prove({ ref: id }), verifierKey).record).toBeUndefined();
  expect(await refusal(client.remember(secret))).toMatchObject({ status: 410, code: "erased" });
  expect(await client.purge()).toEqual({ log: running.bus.db.kind === "embedded" });
  expect(await client.fsck()).toMatchObject({ ok: true });
});

test("an erasure says so when the bus's own vault cannot follow", async () => {
  const blocked = join(tempFolder(), "a file");
  writeFileSync(blocked, "");
  const { client } = await startBus({ vault: join(blocked, "vault") });
  const { id } = await client.remember({ body: "Never mirrored" });
  expect((await client.erase({ ref: id })).notClean).toEqual([expect.stringMatching(/vault/i)]);
});
