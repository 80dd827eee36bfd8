import { beforeAll, expect, test } from "vitest";
import { createClient } from "../../../src/client/index.js";
import { dueAt } from "../../../src/features/relay/dispatch/urgency.js";
import { gate, startAgent } from "../../support/agents.js";
import { eventually, refusal, type Space, startBus, type TestBus } from "../../support/bus.js";
import { newStore } from "../../support/database.js";
import { a2a, messageOf } from "../../support/http.js";
import { serve, storeFlags } from "../../support/program.js";

let bus: TestBus;
beforeAll(async () => {
  bus = await startBus({ allowPrivateUrls: true });
});
const coding = ["code_generation"];
const build = (context: string, more: object = {}) => ({
  mode: "Build",
  actionType: "Scaffold",
  from: "planner",
  context,
  ...more,
});

async function spaceWith(...agents: { url: string }[]) {
  const space = await bus.space();
  await space.configure({ routing: { retrySeconds: 0.02 } });
  for (const { url } of agents) await space.register({ cardUrl: url });
  return space;
}
const outcomeOf = async (space: Pick<Space, "dispatch" | "task">, task: object) =>
  space.task({ taskId: (await space.dispatch({ ...task })).taskId, wait: 60 });

test("a task goes out with its id, references and recalled memory, and the answer is an acknowledging reply", async () => {
  let texts: string[] = [];
  const coder = await startAgent(
    "coder",
    coding,
    (turn) => {
      ({ texts } = turn);
      turn.reply(`#Mode_Ack: Build\n#Context_Ref: ${turn.id}\n\nHere is the exporter.`);
    },
    { token: "agent-secret" },
  );
  const space = await spaceWith();
  const registered = await space.register({ cardUrl: coder.url, credentials: "agent-secret" });
  expect(JSON.stringify([registered, await bus.bus.db.query("select * from ctxbus.agents")])).not.toContain(
    "agent-secret",
  );
  const spec = await space.remember({ body: "Columns: id and total" });
  await space.remember({ body: "The last exporter leaked memory" });

  const task = await outcomeOf(space, build("Write the exporter", { refs: [spec.id], recallTokens: 200 }));
  expect(task).toMatchObject({
    state: "completed",
    handshake: "acknowledged",
    reply: { record: { from: "coder", body: "Here is the exporter." } },
  });
  expect(texts).toEqual([
    expect.stringContaining(`#Ctx: ${task.id}`),
    expect.stringContaining("> Columns"),
    expect.stringContaining("leaked memory"),
  ]);
  const { record, assignee } = await space.resolve({ ref: task.id });
  expect([record!.to, typeof record!.at, assignee]).toEqual([undefined, "string", "coder"]);
  const [{ trust }] = (await space.agents()).agents as any;
  expect(trust.score).toBeCloseTo(0.4 * trust.alignment + 0.4 * trust.accuracy + 0.2 * trust.efficiency, 3);
  expect(trust).toMatchObject({ alignment: 0.6, accuracy: 0.6, observations: { efficiency: 1 } });
  expect((await space.fsck()).ok).toBe(true);
});

test.each([true, false])(
  "a long task of an agent that knows no ATP is followed (streaming: %s), and its handshake stays open",
  async (streaming) => {
    const { open, opened } = gate();
    const coder = await startAgent(
      "coder",
      coding,
      async ({ status, artifact, complete }) => {
        status("Half way");
        await opened;
        artifact({ text: "#Owner: me\nSee reply_ctx_0123456789abcdef " });
        artifact({ text: "and the file." }, true);
        artifact({ raw: "YQ==", filename: "a.py" });
        complete();
      },
      { streaming },
    );
    const space = await spaceWith(coder);
    const notes = [];
    let answer: any;
    for await (const { statusUpdate, artifactUpdate } of a2a(space.url).stream("SendStreamingMessage", {
      message: messageOf({ skill: "dispatch", ...build("Take your time") }),
    })) {
      notes.push(statusUpdate?.status.message.parts[0].text);
      if (notes.includes("Half way")) open();
      answer ??= artifactUpdate?.artifact.parts[1].data;
    }
    expect(answer.record.body).toMatch(/^#Owner: me\nSee .*and the file\.$/s);
    expect(answer.record.attachments[0].name).toBe("a.py");
    expect((await space.tasks()).tasks).toMatchObject([{ state: "completed", handshake: "open" }]);
  },
);

test("a decline, a failure and a crash each pass the task on, with retries under one messageId", async () => {
  const decliner = await startAgent("a-decliner", coding, ({ reply, id }) =>
    reply(`reply_${id}\n==decline==\n\nNot mine.`),
  );
  const failer = await startAgent("b-failer", coding, ({ status }) => status("It broke", "FAILED"));
  const crasher = await startAgent("c-crasher", coding, async ({ status }) => {
    status("Starting");
    await eventually(async () => expect((await space.tasks()).tasks[0]!.note).toBe("Starting"));
    crasher.close();
  });
  const flaky = await startAgent("d-flaky", coding, ({ reply }) => reply("Done at last."));
  flaky.control.failures = 2;
  const space = await spaceWith(decliner, failer, crasher, flaky);

  const task = await outcomeOf(space, build("Anyone"));
  expect(task.attempts.map(({ outcome }) => outcome)).toEqual([
    "declined",
    "failed",
    "unreachable",
    "completed",
  ]);
  expect(flaky.control.attempts).toEqual(Array(3).fill(flaky.received[0]!.messageId));
  const assigned = (await space.trace({ ref: task.id })).events.filter(({ kind }) => kind === "assigned");
  expect(assigned.map(({ facts }) => facts.assignee)).toEqual([
    "a-decliner",
    "b-failer",
    "c-crasher",
    "d-flaky",
  ]);
  await space.agents();
  expect((await space.route(build("Anyone"))).agent).toBe("d-flaky");
});

test("a wrong ack halts the exchange with a warning, and is held", async () => {
  const confused = await startAgent("a-confused", coding, ({ reply, id }) =>
    reply(`#Mode_Ack: Review\n#Context_Ref: ${id}\n\nReviewing.`),
  );
  const next = await startAgent("b-next", coding, ({ reply }) => reply("Done."));
  const space = await spaceWith(confused, next);
  const task = await outcomeOf(space, build("Build it"));
  expect(task).toMatchObject({
    state: "halted",
    handshake: "mismatched",
    note: expect.stringMatching(/^Intersect_Warning/),
    faults: [{ code: "ack_mismatch" }],
  });
  expect([(await space.holds()).holds[0]!.id, next.received]).toEqual([task.hold, []]);
});

test.each([true, false])(
  "a question is passed to the sender, and its answer back (streaming: %s)",
  async (streaming) => {
    const coder = await startAgent(
      "coder",
      coding,
      ({ text, status, complete }) =>
        text.includes("#Mode") ? status("Which encoding?", "INPUT_REQUIRED") : complete(`Used ${text}`),
      { streaming },
    );
    const space = await spaceWith(coder);
    const agent = a2a(space.url);
    const asked = await agent.say({ skill: "dispatch", ...build("Export") });
    expect([asked.task.status.state, asked.text]).toEqual(["TASK_STATE_INPUT_REQUIRED", "Which encoding?"]);
    const { task } = await agent.say("UTF-8", { contextId: asked.task.contextId });
    expect([task.id, task.status.state, task.artifacts[0].parts[1].data.record.body]).toEqual([
      asked.task.id,
      "TASK_STATE_COMPLETED",
      "Used UTF-8",
    ]);
  },
);

test("an erased answer to a question is gone from the task", async () => {
  const coder = await startAgent("coder", coding, ({ text, status, complete }) =>
    text.includes("#Mode") ? status("Which account?", "INPUT_REQUIRED") : complete("Done."),
  );
  const space = await spaceWith(coder);
  const agent = a2a(space.url);
  const { id } = (await agent.say({ skill: "dispatch", ...build("Pay") })).task;
  await agent.say("Account zebra", { taskId: id });
  const seen = async () => JSON.stringify(await agent.call("GetTask", { id }));
  expect(await seen()).toContain("zebra");
  await space.erase({ ref: (await space.recall({ query: "zebra" })).results[0]!.id });
  expect(await seen()).not.toContain("zebra");
});

test("a task is sent its own user's memory, and all that follows from it is that user's", async () => {
  let sent = "";
  const coder = await startAgent("coder", coding, ({ text, texts, status, complete }) => {
    sent += texts.join();
    return text.includes("#Mode") ? status("Which payroll?", "INPUT_REQUIRED") : complete("Payroll is done.");
  });
  const space = await spaceWith(coder);
  for (const user of ["ann", "bob"]) await space.remember({ body: `The payroll of ${user}`, user });
  const { taskId } = await outcomeOf(space, build("Export the payroll", { user: "ann", recallTokens: 500 }));
  await space.answerTask({ taskId, message: "The May payroll" });
  expect((await space.task({ taskId, wait: 30 })).state).toBe("completed");
  expect([sent.includes("of ann"), sent.includes("of bob")]).toEqual([true, false]);
  expect((await space.recall({ query: "payroll" })).results).toEqual([]);
});

test("the tasks of one thread and user are one conversation for the agent, even when sent at once", async () => {
  const conversations = new Map<string, string>();
  const coder = await startAgent("coder", coding, ({ text, contextId, reply, complete }) => {
    const name = /#Context: (\w+)/.exec(text)![1]!;
    conversations.set(name, contextId);
    (name === "first" ? reply : complete)("Done.");
  });
  const space = await spaceWith(coder);
  await Promise.all(["first", "second"].map((name) => outcomeOf(space, build(name, { thread: "t" }))));
  await outcomeOf(space, build("third", { thread: "t", to: "nobody, coder" }));
  await outcomeOf(space, build("elsewhere", { thread: "u" }));
  await outcomeOf(space, build("hers", { thread: "t", user: "ann" }));
  const shared = [...conversations].filter(([, id]) => id === conversations.get("first"));
  expect(shared.map(([name]) => name).sort()).toEqual(["first", "second", "third"]);
});

test("a deadline that passes before sending or during a question expires the task, and blames nobody", async () => {
  const coder = await startAgent("coder", coding, ({ status }) => status("Which one?", "INPUT_REQUIRED"));
  const space = await spaceWith(coder);
  const expired = { state: "failed", attempts: [{ outcome: "expired" }] };
  expect(await outcomeOf(space, build("Late", { deadline: "2020-01-01" }))).toMatchObject(expired);
  expect(coder.received).toEqual([]);

  const deadline = new Date(bus.clock.now() + 3_600_000).toISOString();
  const { taskId, state } = await outcomeOf(space, build("Asked", { deadline }));
  expect(state).toBe("input-required");
  bus.clock.pass(3_600_000);
  await eventually(async () => expect(await space.task({ taskId })).toMatchObject(expired));
  bus.clock.pass(-3_600_000);
  expect([coder.canceled.length, (await space.agents()).agents[0]!.trust.score]).toEqual([1, 0.5]);
});

test("a cancellation and a timeout both reach the agent", async () => {
  const slow = await startAgent("slow", coding, ({ status }) => {
    status("Thinking");
    return gate().opened;
  });
  const space = await spaceWith(slow);
  const { taskId } = await space.dispatch(build("Cancel me"));
  await eventually(async () => expect((await space.task({ taskId })).note).toBe("Thinking"));
  expect((await a2a(space.url).call("CancelTask", { id: taskId })).result.status.state).toBe(
    "TASK_STATE_CANCELED",
  );
  expect((await space.task({ taskId, wait: 30 })).state).toBe("canceled");
  await space.register({ cardUrl: slow.url, timeoutSeconds: 2 });
  expect(await outcomeOf(space, build("Time out"))).toMatchObject({
    state: "failed",
    attempts: [{ outcome: "timeout" }],
  });
  expect(slow.canceled).toHaveLength(2);
});

test("an agent gets no more than its limit at once, the most urgent first, and Low cannot starve", async () => {
  const { open, opened } = gate();
  const coder = await startAgent("coder", coding, ({ reply }) => opened.then(() => reply("Done.")));
  const space = await spaceWith();
  await space.register({ cardUrl: coder.url, concurrency: 1 });
  await space.dispatch(build("busy"));
  await eventually(() => expect(coder.received).toHaveLength(1));
  const deadline = new Date(Date.now() + 5.5 * 60_000).toISOString();
  for (const priority of ["Low", "Normal", "High", "Critical"])
    await space.dispatch(build(priority, { priority }));
  await space.dispatch(build("due", { priority: "Low", deadline }));
  expect(coder.received).toHaveLength(1);
  open();
  await eventually(async () => expect((await space.tasks({ open: true })).tasks).toEqual([]));
  expect(coder.received.map(({ text }) => /#Context: (\w+)/.exec(text)![1])).toEqual([
    "busy",
    "Critical",
    "due",
    "High",
    "Normal",
    "Low",
  ]);
  expect(dueAt(0, "Low")).toBeLessThan(dueAt(16 * 60_000, "Critical"));
});

test("a retry is one task, a task with no agent is held until there is one, and a loop is stopped", async () => {
  const space = await spaceWith();
  const { hold, faults } = await refusal(space.dispatch(build("Early")));
  expect(faults).toMatchObject([{ code: "no_agent" }]);
  const coder = await startAgent("coder", coding, ({ reply }) => reply("Done."));
  await space.register({ cardUrl: coder.url });
  const { taskId } = await space.arbitrate({ id: hold, action: "correct" });
  expect((await space.task({ taskId: taskId!, wait: 30 })).state).toBe("completed");

  const tries = await Promise.all([1, 2, 3].map(() => space.dispatch(build("Once"), { retryKey: "k" })));
  expect(new Set(tries.map(({ id, taskId }) => id + taskId)).size).toBe(1);
  expect((await refusal(space.dispatch(build("Round and round", { hops: 8 })))).faults).toMatchObject([
    { tag: "Hops" },
  ]);
});

test("a task is neither lost nor recorded twice when the bus is killed in mid-dispatch", async () => {
  const { open, opened } = gate();
  const coder = await startAgent("coder", coding, async ({ status, complete, id }) => {
    status(`reply_${id}\n==accept==`);
    await opened;
    complete("Survived.");
  });
  const flags = [...storeFlags(await newStore()), "--model", "none", "--no-vault", "--allow-private-urls"];
  const first = await serve(flags);
  const before = createClient({ url: first.url });
  await before.register({ cardUrl: coder.url });
  const { id, taskId } = await before.dispatch(build("Outlive the bus"));
  await eventually(async () => expect((await before.task({ taskId })).handshake).toBe("acknowledged"));
  await first.stop("SIGKILL");

  const after = createClient({ url: (await serve(flags)).url });
  open();
  expect(await after.task({ taskId, wait: 60 })).toMatchObject({
    state: "completed",
    reply: { record: { body: "Survived." } },
  });
  expect(coder.received).toHaveLength(1);
  expect((await after.resolve({ ref: id })).replies).toHaveLength(2);
  expect((await after.status()).contexts).toBe(3);
});
