import { randomUUID } from "node:crypto";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { Message, SendMessageRequest } from "@a2a-js/sdk";
import { ClientFactory } from "@a2a-js/sdk/client";
import { expect, test } from "vitest";
import { createClient } from "../../src/client/index.js";
import { modelFiles } from "../../src/features/recall/models/files.js";
import { embedded, eventually, realModel } from "../support/bus.js";
import { newStore, tempFolder } from "../support/database.js";
import { ctxbus, serve, storeFlags } from "../support/program.js";
import { readVault } from "../support/vault.js";

async function say(url: string, text: string) {
  const client = await new ClientFactory().createFromUrl(url);
  const message = { messageId: randomUUID(), role: "ROLE_USER", parts: [{ text }] };
  const { parts } = Message.toJSON(
    (await client.sendMessage(SendMessageRequest.fromJSON({ message }))) as Message,
  ) as any;
  return { text: parts[0].text, data: parts[1].data };
}

test("a message sent over A2A outlives a kill, is found by id and by meaning, and is a linked note", async () => {
  const store = await newStore();
  const first = await serve(storeFlags(store));
  expect(first.output.stdout).toContain(join(store.data, "vault"));
  const task = await say(
    first.url,
    "#Mode: Build\n#Context: Nightly invoice export\n#ActionType: Scaffold\n#From: planner\n\nOne CSV for each customer.",
  );
  const { id } = task.data;
  expect(task.text).toContain(`#Context_Ref: ${id}`);
  const reply = await say(first.url, `reply_${id}\n#From: coder\n\nThe skeleton is ready.`);
  await first.stop("SIGKILL");

  const second = await serve(storeFlags(store));
  const found = await say(second.url, `reply_${id}`);
  expect(found.data).toMatchObject({
    id,
    record: { from: "planner" },
    replies: [{ id: reply.data.id }],
    reliability: { band: "fresh" },
  });
  expect(found.text).toContain("One CSV for each customer.");

  await embedded(createClient({ url: second.url }));
  const [best] = (await say(second.url, "How are bills sent to clients?")).data.results;
  expect(best.id).toBe(id);
  expect(best.why.words).toBeUndefined();

  await eventually(() => {
    const notes = readVault(join(store.data, "vault"));
    const noteOf = (wanted: string) =>
      [...notes].find(([path]) => path.startsWith("Contexts/") && path.endsWith(` ${wanted}.md`))?.[1];
    expect(noteOf(id)).toContain(` ${reply.data.id}|`);
    expect(noteOf(reply.data.id)).toContain(` ${id}|`);
  });

  for (const run of [1, 2]) {
    const demo = await ctxbus(["demo", "--url", second.url]);
    expect({ run, code: demo.code, stderr: demo.stderr }).toEqual({ run, code: 0, stderr: "" });
    expect(demo.stdout).toMatch(/is held +hold_/);
    expect(demo.stdout).toContain("The bus answers:  Stream one CSV file for each customer");
    expect(demo.stdout).toContain("which was disputed at the time");
  }
  expect(await second.stop()).toBe(0);
  expect(second.output.stderr).toBe("");
}, 240_000);

test("the model's runtime keeps no device id and queues no telemetry", async () => {
  const { folder } = await modelFiles({ name: realModel }, new AbortController().signal);
  const home = tempFolder();
  // The runtime is quiet by itself where it sees a CI's variables.
  const quieting = Object.keys(process.env).filter((name) => name !== "PATH");
  const env = { ...Object.fromEntries(quieting.map((name) => [name, undefined])), HOME: home };
  const server = await serve([...storeFlags(await newStore()), "--no-vault", "--model", folder], env);
  await server.printed(/is ready/);
  await server.stop();
  expect(readdirSync(home)).toEqual([]);
});
