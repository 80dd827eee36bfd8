// A program that was written against the release keeps working.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { packagePath } from "../../../src/platform/package.js";
import { commit, startBus, type TestBus } from "../../support/bus.js";
import { newServerDatabase, tempFolder } from "../../support/database.js";
import { entry, storeFlags } from "../../support/program.js";
import { readVault } from "../../support/vault.js";
import {
  exportsOf,
  printedBy,
  releaseCommands,
  releaseEntry,
  releaseFolder,
  serveRelease,
} from "./release.js";

let present: TestBus;
let releaseUrl: string;
beforeAll(async () => {
  present = await startBus();
  const store = storeFlags({ data: tempFolder(), databaseUrl: await newServerDatabase() });
  releaseUrl = (await serveRelease([...store, "--model", "none", "--no-vault"])).url;
});

const lacking = (earlier: string[], later: string[]) => earlier.filter((name) => !later.includes(name));

/** The path to every field and parameter that a part of an OpenAPI document or a JSON Schema names. */
function fieldsIn(node: any, path: string): string[] {
  if (typeof node !== "object" || node === null) return [];
  const named = [
    ...Object.entries(node.properties ?? {}),
    ...(node.parameters ?? []).map((parameter: any) => [parameter.name, parameter.schema]),
  ];
  const within = Object.entries(node).filter(([key]) => key !== "properties" && key !== "parameters");
  return [
    ...named.flatMap(([name, schema]) => [`${path}.${name}`, ...fieldsIn(schema, `${path}.${name}`)]),
    ...within.flatMap(([key, part]) => fieldsIn(part, key === "responses" ? `${path} answer` : path)),
  ];
}

test.each([".", "./client", "./verify"])("the entry point %s exports all that it did", async (entryPoint) => {
  const earlier = Object.keys(await exportsOf(releaseFolder, entryPoint));
  expect(earlier).not.toEqual([]);
  expect(lacking(earlier, Object.keys(await exportsOf(packagePath("."), entryPoint)))).toEqual([]);
});

test("every route is there, with every field of its request and its answer", async () => {
  async function fieldsAt(url: string) {
    const { paths } = (await (await fetch(`${url}/openapi.json`)).json()) as any;
    return Object.entries<object>(paths).flatMap(([path, methods]) =>
      Object.entries(methods).flatMap(([method, route]) => fieldsIn(route, `${method} ${path}`)),
    );
  }
  const earlier = await fieldsAt(releaseUrl);
  expect(earlier).toContain("post /v1/recall answer.results.record.body");
  expect(lacking(earlier, await fieldsAt(present.url))).toEqual([]);
});

test("every MCP tool is there, with every argument", async () => {
  async function argumentsAt(url: string) {
    const response = await fetch(`${url}/mcp`, {
      method: "POST",
      headers: { "content-type": "application/json", accept: "application/json, text/event-stream" },
      body: JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/list" }),
    });
    const { tools } = ((await response.json()) as any).result;
    return tools.flatMap(({ name, inputSchema }: any) => [name, ...fieldsIn(inputSchema, name)]);
  }
  const earlier = await argumentsAt(releaseUrl);
  expect(earlier).toContain("recall.query");
  expect(lacking(earlier, await argumentsAt(present.url))).toEqual([]);
});

test("every command is there, with every flag", async () => {
  const commands = releaseCommands();
  expect(commands).toContainEqual({ path: ["keys", "create"], flags: expect.arrayContaining(["--agent"]) });
  const lost: string[] = [];
  for (const { path, flags } of commands) {
    const help = await printedBy(entry, [...path, "--help"]);
    const usage = ["Usage: ctxbus", ...path].join(" ");
    const words = [...(help.startsWith(usage) ? ["itself"] : []), ...help.split(/[\s,]+/)];
    lost.push(...lacking(["itself", ...flags], words).map((flag) => [...path, flag].join(" ")));
  }
  expect(lost).toEqual([]);
}, 300_000);

test("the release's typed client gets the answers that the release gave", async () => {
  const { createClient, BusError } = await exportsOf(releaseFolder, "./client");
  async function story(url: string) {
    const bus = createClient({ url, space: "client" });
    await bus.createSpace({ name: "client" });
    const fact = await bus.remember({ body: "Invoices go out on Fridays.", from: "ann", thread: "t" });
    const decision = await bus.remember(commit("Use CSV", { refs: [fact.id], targetZone: "/billing" }));
    const refused = await bus
      .remember({ message: "#Mode: Deploy\n#Context: Go" })
      .catch((error: any) => error);
    const { hold, faults } = refused.details;
    const feed = bus.follow({ after: "0" })[Symbol.asyncIterator]();
    const first = (await feed.next()).value;
    await feed.return();
    const idsOf = ({ results }: any) => results.map(({ id }: any) => id);
    return {
      remembered: [fact, decision],
      refused: [refused instanceof BusError, refused.code, faults.map(({ code }: any) => code)],
      first: [first.kind, first.id],
      record: (await bus.resolve({ ref: `reply_${decision.id}` })).record,
      recalled: idsOf(await bus.recall({ query: "invoices", maxTokens: 200 })),
      inZone: idsOf(await bus.recall({ zone: "/billing" })),
      disputed: (await bus.feedback({ ref: fact.id, verdict: "dispute", reason: "Mondays" })).status,
      history: (await bus.history({ ref: fact.id })).events.map(({ kind }: any) => kind),
      traced: (await bus.trace({ ref: decision.id, format: "mermaid" })).text.includes(fact.id),
      proved: (await bus.prove({ ref: decision.id })).record,
      rejected: (await bus.arbitrate({ id: hold, action: "reject" })).state,
      erased: (await bus.eraseMany({ thread: "t" })).ids,
      sound: (await bus.fsck()).ok,
    };
  }
  const earlier = await story(releaseUrl);
  expect(earlier.erased).toHaveLength(1);
  expect(await story(present.url)).toMatchObject(earlier);
});

test("the release's command line works against the present server", async () => {
  const folder = tempFolder();
  const old = (...args: string[]) => printedBy(releaseEntry, args, { CTXBUS_URL: present.url });
  const saved = (name: string, text: string) => {
    writeFileSync(join(folder, name), text);
    return join(folder, name);
  };
  expect(await old("demo")).toContain("Stream one CSV file for each customer");
  const { id } = JSON.parse(await old("remember", saved("note.md", "We chose advisory locks."), "--json"));
  expect(await old("recall", "Which locks?")).toContain(id);
  expect(await old("resolve", id)).toContain("advisory locks");
  expect(await old("trace", id)).toContain(id);
  expect(await old("status")).toContain("default");

  const key = saved("checkpoint.txt", await old("ledger"));
  expect(await old("verify", saved("receipt.json", await old("prove", id)), "--key", key)).toContain(
    "Verified",
  );
  await old("export", join(folder, "export.jsonl"));
  expect(await old("verify", join(folder, "export.jsonl"), "--key", key)).toContain("Verified");

  await old("vault", "sync", join(folder, "vault"), "--once");
  expect([...readVault(join(folder, "vault")).keys()].join()).toContain(id);
  expect(await old("erase", id)).toContain(id);
});
