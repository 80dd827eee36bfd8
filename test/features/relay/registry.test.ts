import { json } from "node:stream/consumers";
import { beforeAll, expect, test } from "vitest";
import { verifyReceipt } from "../../../src/features/ledger/verify/index.js";
import { commit, refusal, startBus, type TestBus } from "../../support/bus.js";
import { listen, post } from "../../support/http.js";
import { ctxbus } from "../../support/program.js";

let bus: TestBus;
beforeAll(async () => {
  bus = await startBus({ allowPrivateUrls: true });
});

/** Serves a card at the oldest well-known path. */
async function cardAt(card: any) {
  const { url } = await listen((request, response) =>
    request.url === "/.well-known/agent.json"
      ? response.end(JSON.stringify(card))
      : response.writeHead(404).end(),
  );
  card.url ??= url;
  return url;
}
const skilled = (name: string, tags: string[], description = "") =>
  cardAt({ name, skills: [{ id: "s", name: "s", description, tags }] });
const build = (context: string, more: object = {}) => ({
  mode: "Build",
  actionType: "Scaffold",
  context,
  ...more,
});

test("routing goes by capability, then by the task's words, and explains itself", async () => {
  const space = await bus.space();
  await space.register({ cardUrl: await skilled("gopher", ["coding", "go"]) });
  await space.register({ cardUrl: await skilled("snake", ["code_generation", "python"]) });
  await space.register({ cardUrl: await skilled("reader", [], "Reviews pull requests.") });
  await space.register({ cardUrl: await skilled("silent", []), capabilities: ["planning"] });
  const agentFor = async (task: object) => (await space.route({ ...task })).agent;

  const routing = await space.route(build("An exporter", { targetZone: "/billing/export.py" }));
  expect(routing).toMatchObject({
    agent: "snake",
    capability: "code_generation",
    candidates: [{ why: expect.stringContaining("python") }, { agent: "gopher" }],
  });
  expect(await space.route(build("An exporter", { targetZone: "/billing/export.py" }))).toEqual(routing);
  expect(await agentFor(build("In Python", { to: "Gopher" }))).toBe("gopher");
  expect(await agentFor(build("Look", { mode: "Review" }))).toBe("reader");
  expect(await agentFor(build("Plan", { mode: "Organize" }))).toBe("silent");
  expect((await refusal(agentFor(commit("Tag it")))).faults).toMatchObject([{ code: "no_agent" }]);

  await space.configure({
    routing: { capabilities: { "Commit/*": "review" }, leastTrust: { Critical: 0.9 } },
  });
  expect(await agentFor(commit("Tag it"))).toBe("reader");
  expect((await refusal(agentFor(build("Now", { priority: "Critical" })))).faults[0].message).toContain(
    "trust of 0.9",
  );
  expect(await space.status()).toMatchObject({ contexts: 0, holds: 0 });
});

test("a card is validated, its signature checked, and its last good form kept", async () => {
  const space = await bus.space();
  expect((await refusal(space.register({ cardUrl: await cardAt({ skills: "many" }) }))).message).toMatch(
    /name is missing; skills must be a list/,
  );
  expect(await space.register({ cardUrl: bus.url })).toMatchObject({ name: "ctxbus", signature: "verified" });
  const signed: any = await (await fetch(`${bus.url}/.well-known/agent-card.json`)).json();
  expect((await refusal(space.register({ cardUrl: await cardAt({ ...signed, name: "forged" }) }))).code).toBe(
    "verification_failed",
  );

  const card: any = { name: "changing", skills: [{ id: "s", tags: ["coding"] }] };
  const run = async (...args: string[]) =>
    (await ctxbus(["agents", ...args, "--url", bus.url, "--space", space.name])).stdout;
  expect(await run("add", await cardAt(card))).toContain("code_generation");
  card.skills[0].tags = ["review"];
  expect(await run("check", "changing")).toContain("review");
  card.name = 5;
  expect(await run("check", "changing")).toMatch(/review[\s\S]*name must be text/);
  await run("remove", "changing");
  expect(await run("list")).not.toContain("changing");
});

test("a peer's context is accepted with its ancestors and files once its receipt verifies, and kept with its origin", async () => {
  const peer = await startBus({ adminKey: "the-peer-key" });
  const fact = await peer.client.remember({ body: "From afar", attachments: [{ name: "a", bytes: "YQ==" }] });
  const decision = await peer.client.remember(commit("Decided afar", { refs: [fact.id] }));
  const { verifierKey } = await peer.client.ledger();
  const space = await bus.space();
  await space.addPeer({ name: "afar", peerUrl: peer.url, verifierKey, credentials: "the-peer-key" });

  expect((await space.remember({ replyTo: decision.id, body: "Answered here" })).created).toBe(true);
  expect((await refusal(space.resolve({ ref: "ctx_0123456789abcdef" }))).message).not.toContain("failed");
  await peer.bus.close();
  expect(await space.resolve({ ref: decision.id })).toMatchObject({
    origin: "afar",
    hash: decision.hash,
    links: [{ id: fact.id }],
  });
  expect(
    verifyReceipt(await space.prove({ ref: fact.id }), (await space.ledger()).verifierKey).events[0]!.details,
  ).toMatchObject({ origin: { verifierKey } });
  expect((await space.fsck()).ok).toBe(true);
  expect((await refusal(space.resolve({ ref: "ctx_0123456789abcdef" }))).message).toMatch(
    /peer afar failed: Cannot reach/,
  );
});

test("a peer that lies or is slow gives a warning that names it, and nothing is kept", async () => {
  const honest = await bus.space();
  const [wanted, other] = [
    await honest.remember({ body: "The truth" }),
    await honest.remember({ body: "Another truth" }),
  ];
  let behaviour: (request: string) => Promise<string>;
  const ask = async (request: string) => (await post(`${honest.url}/a2a`, JSON.parse(request))).text();
  const liar = await listen(async (request, response) =>
    response
      .setHeader("content-type", "application/json")
      .end(await behaviour(JSON.stringify(await json(request)))),
  );
  const space = await bus.space();
  await space.addPeer({ name: "liar", peerUrl: liar.url, verifierKey: (await honest.ledger()).verifierKey });

  for (const [act, named] of [
    [async (request: string) => (await ask(request)).replace("The truth", "A lie"), "does not have its hash"],
    [(request: string) => ask(request.replace(wanted.id, other.id)), "for another context"],
    [() => new Promise<string>(() => {}), "did not answer within"],
  ] as const) {
    behaviour = act;
    const { faults } = await refusal(space.remember({ replyTo: wanted.id, body: named }));
    expect(faults).toMatchObject([
      { code: "unknown_ref", message: expect.stringMatching(new RegExp(`peer liar failed: .*${named}`)) },
    ]);
  }
  expect((await space.status()).contexts).toBe(0);
});
