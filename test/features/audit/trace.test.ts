import { beforeAll, expect, test } from "vitest";
import { commit, day, refusal, startBus, type TestBus } from "../../support/bus.js";

let bus: TestBus;
beforeAll(async () => {
  bus = await startBus();
});
const kinds = ({ findings }: { findings: { kind: string; id: string; cause?: string }[] }) =>
  findings.map(({ kind, id, cause }) => [kind, id, cause]);

test("a decision is flagged for what was stale, disputed or superseded when it was made, and for nothing else", async () => {
  const space = await bus.space();
  const stale = await space.remember({ from: "ann", body: "An old count" });
  bus.clock.pass(60 * day);
  const [disputed, replaced, sound] = await Promise.all(
    ["Doubted", "Replaced", "Sound"].map((body) => space.remember({ body })),
  );
  const analysis = await space.remember({ body: "An analysis", refs: [disputed!.id] });
  await space.feedback({ ref: disputed!.id, verdict: "dispute" });
  const successor = await space.remember({ body: "The replacement", supersedes: [replaced!.id] });
  const decision = await space.remember(
    commit("Decide", { from: "bob", refs: [stale.id, analysis.id, replaced!.id, sound!.id] }),
  );
  bus.clock.pass(1000);
  const asOf = bus.clock.iso();
  bus.clock.pass(1000);
  await space.feedback({ ref: sound!.id, verdict: "dispute" });

  const then = kinds(await space.trace({ ref: decision.id })).filter(([kind]) => kind!.startsWith("relied"));
  expect(then.sort()).toEqual([
    ["relied_on_disputed", decision.id, disputed!.id],
    ["relied_on_stale", decision.id, stale.id],
    ["relied_on_superseded", decision.id, replaced!.id],
  ]);
  expect(kinds(await space.trace({ ref: sound!.id }))).toContainEqual([
    "rests_on_disputed",
    decision.id,
    sound!.id,
  ]);
  expect(kinds(await space.trace({ ref: sound!.id, asOf }))).not.toContainEqual([
    "rests_on_disputed",
    decision.id,
    sound!.id,
  ]);
  expect((await space.trace({ ref: successor.id })).findings).toEqual([]);
});

test("a handoff without an answer and a wrong ack are pointed out, with their actors", async () => {
  const space = await bus.space();
  const { id } = await space.remember(commit("Hand over", { from: "ann", to: "bob", signal: "handoff" }));
  expect(kinds(await space.trace({ ref: id }))).toEqual([["unacknowledged_handoff", id, undefined]]);
  await refusal(space.remember({ message: `#From: bob\n#Context_Ref: ${id}\n#Mode_Ack: Build` }));
  const trace = await space.trace({ ref: id });
  expect(kinds(trace)).toEqual([["ack_mismatch", id, undefined]]);
  expect(trace.events).toMatchObject([
    { kind: "recorded", actor: "local" },
    { kind: "mismatched", details: { agent: "bob" } },
  ]);
});

test("pages give each node and edge once, nearest first, while others write", async () => {
  const space = await bus.space();
  const ids: string[] = [];
  for (let index = 0; index < 21; index++)
    ids.push(
      (await space.remember({ body: `Step ${index}`, replyTo: ids.at(-1), refs: ids.slice(-2, -1) })).id,
    );
  const [nodes, edges] = [[] as any[], [] as string[]];
  let cursor: string | undefined;
  do {
    const page = await space.trace({ ref: ids[10]!, limit: 4, cursor });
    nodes.push(...page.nodes);
    edges.push(...page.edges.map(({ from, to }) => `${ids.indexOf(from)}>${ids.indexOf(to)}`));
    await space.remember({ body: `Meanwhile ${nodes.length}`, replyTo: ids[10] });
    ({ cursor } = page);
  } while (cursor);
  expect(nodes.map(({ id }) => id).sort()).toEqual(ids.toSorted());
  expect(nodes.map(({ depth }) => Math.abs(depth))).toEqual([
    0,
    ...[1, 2, 3, 4, 5].flatMap((depth) => Array(4).fill(depth)),
  ]);
  expect([edges.length, new Set(edges).size]).toEqual([39, 39]);
  expect(
    (await space.trace({ ref: ids[10]!, depth: 1, direction: "ancestors" })).nodes.map(({ id }) => id).sort(),
  ).toEqual(ids.slice(8, 11).sort());
});

test("a sender's text stays text in CSV and Mermaid", async () => {
  const space = await bus.space();
  const { id } = await space.remember(commit('=HYPERLINK("x")"] --> evil %%{init}', { from: "@ann" }));
  await space.feedback({ ref: id, verdict: "dispute", reason: "-1+1\r\nnext", from: "007" });
  const csv = (await space.trace({ ref: id, format: "csv" })).text!;
  for (const cell of [`"'=HYPERLINK(""x"")`, `"'@ann"`, `"'-1+1`, `"'007"`]) expect(csv).toContain(cell);
  expect((await space.trace({ ref: id, format: "mermaid" })).text!.split("\n")[1]).toMatch(
    /^ {2}ctx_\w+\["[^"[\]%>]*<br\/>[^"[\]]*"\]$/,
  );
});

test("a space's read log says who saw what, and only once it is switched on", async () => {
  const space = await bus.space();
  const { id } = await space.remember({ body: "A secret plan" });
  await space.resolve({ ref: id });
  await space.configure({ readLog: true });
  await space.resolve({ ref: id });
  await space.recall({ query: "plan" });
  expect((await space.events({ kind: "read", ref: id, actor: "local" })).events).toMatchObject([
    { facts: { operation: "recall", contexts: [id] }, details: { query: "plan" } },
    { facts: { operation: "resolve", contexts: [id] } },
  ]);
  expect((await space.events({ until: "2020-01-01" })).events).toEqual([]);
  expect((await space.watch()).changes.map(({ kind }) => kind)).toEqual(["recorded", "configured"]);
});
