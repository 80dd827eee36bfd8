// Sound inputs of each kind, most of them made by a running bus.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Client } from "../../src/client/index.js";
import { packagePath } from "../../src/platform/package.js";
import { overA2a } from "../support/load.js";

export type Samples = Awaited<ReturnType<typeof collectSamples>>;

const inboxNote = `---
title: Use Postgres
date: 2026-03-14
tags: [queue, "#db"]
submit: true
replyTo: "[[ctx_4df3a91c07be52d8]]"
metadata: { owner: ann }
---
# 7. Use Postgres for the queue

Status: Accepted. Supersedes [ADR 3](0003-redis.md).

We chose it %%for now%%, see [[Queue#Locks|the note]] and ![[plan.png]]. #decision

| Option | Cost |
|---|---|
| \`redis\` | **High** |
`;

const transcript = [
  { type: "user", message: { content: "Why is it slow? <private>Ann asked</private>" } },
  {
    type: "assistant",
    message: { content: [{ type: "text", text: "An index is missing." }, { type: "tool_use" }] },
  },
  { type: "assistant", message: { content: "I added it." } },
];

export async function collectSamples(client: Client, vault: string) {
  const { cases } = JSON.parse(readFileSync(packagePath("test/fixtures/atp.json"), "utf8"));
  const { id } = await client.remember({ body: "We chose **advisory locks**.", from: "ann", thread: "t" });
  const envelope = {
    ...{
      body: `See reply_${id}.`,
      replyTo: id,
      user: "ann",
      tags: ["a"],
      metadata: { n: 1 },
      topic: "locks",
    },
    ...{
      at: "2026-03-14",
      expiresAt: "2999-01-01",
      redact: true,
      attachments: [{ name: "a.txt", bytes: "aGk=" }],
    },
  };
  const ref = (await client.remember(envelope)).id;
  await client.feedback({ ref: id, verdict: "dispute", from: "bob" });
  const messages: string[] = [...cases.map(({ message }: { message: unknown }) => message), envelope].map(
    (message) =>
      (typeof message === "string" ? message : JSON.stringify(message)).replace(/\{\{[\w-]+\}\}/g, id),
  );
  const textOf = async (answer: Promise<Response>): Promise<string> => (await answer).text();
  const ledger = await client.ledger();
  const proofs = [
    JSON.stringify(await client.prove({ ref })),
    ledger.checkpoint,
    await textOf(client.download("trace", { ref, format: "bundle" })),
    await textOf(client.download("trace", { ref, format: "html" })),
  ];
  const recall = {
    query: "Which locks did ann choose last March?",
    since: "2026-01-01",
    until: "tomorrow",
    limit: 5,
  };
  const filters = {
    user: "*",
    tags: ["a"],
    metadata: { n: 1 },
    timeZone: "Asia/Tokyo",
    maxTokens: 300,
    zone: "/a",
  };
  while ((await client.status()).backlog.mirror > 0) await sleep(200);
  const notes = readdirSync(vault, { recursive: true, encoding: "utf8" }).filter((path) =>
    /ctx_\w+\.md$/.test(path),
  );
  return {
    verifierKey: ledger.verifierKey,
    messages,
    requests: [...messages, "Remember that I drive a Volvo", `trace: ${id}`].map(
      (text) => overA2a(text, "").body ?? "",
    ),
    recalls: [JSON.stringify(recall), JSON.stringify({ ...recall, ...filters })],
    transcripts: [transcript.map((line) => JSON.stringify(line)).join("\n")],
    notes: [inboxNote, ...notes.map((path) => readFileSync(join(vault, path), "utf8"))],
    proofs,
    exports: [
      await textOf(client.download("export", {})),
      `${JSON.stringify(envelope)}\n{"body":"Two"}`,
      '[{"body":"A"}]',
    ],
  };
}
