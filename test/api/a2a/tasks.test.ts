import { json } from "node:stream/consumers";
import { beforeAll, expect, test } from "vitest";
import { startAgent } from "../../support/agents.js";
import { commit, day, eventually, startBus, type TestBus } from "../../support/bus.js";
import { a2a, all, listen, messageOf } from "../../support/http.js";

let bus: TestBus;
beforeAll(async () => {
  bus = await startBus({ adminKey: "the-admin-key", allowPrivateUrls: true });
});
async function setUp() {
  const space = await bus.space();
  const caller = async () => a2a(space.url, (await space.createKey({ anyAgent: true })).key);
  return { space, agent: await caller(), other: await caller() };
}
const faulty = "#Mode: Capture\n#Priorty: High\n\nA note";
const corrected = faulty.replace("Priorty", "Priority");
const stateOf = (task: any) => task.status.state.replace("TASK_STATE_", "");

test("a hold asks for input, and resumes by its task or by its conversation alone", async () => {
  const { space, agent } = await setUp();
  for (const by of ["taskId", "contextId"]) {
    const { task, text } = await agent.say(faulty + by);
    expect([stateOf(task), text]).toEqual([
      "INPUT_REQUIRED",
      expect.stringMatching(/^Intersect_Warning[\s\S]*"Priority"/),
    ]);
    expect((await agent.say("What is a note?", { contextId: task.contextId })).message).toBeDefined();
    const address = by === "taskId" ? { taskId: task.id } : { contextId: task.contextId };
    expect(stateOf((await agent.say(`#Mode: Nope\n\nA note${by}`, address)).task)).toBe("INPUT_REQUIRED");
    const done = (await agent.say(corrected + by, address)).task;
    expect([done.id, stateOf(done), done.artifacts[0].parts[1].data.created]).toEqual([
      task.id,
      "COMPLETED",
      true,
    ]);
    expect((await agent.say("More", { taskId: task.id })).error.code).toBe(-32004);
  }
  expect((await agent.say("More", { taskId: "unknown" })).error.code).toBe(-32001);
  expect(await space.status()).toMatchObject({ contexts: 2, holds: 0 });
});

test("a hold takes no unrelated write, and no message for another operation", async () => {
  const { space, agent } = await setUp();
  const coder = await startAgent("coder", ["code_generation"], ({ reply }) => reply("Done."));
  await space.register({ cardUrl: coder.url });
  const job = (mode: string) => `#Mode: ${mode}\n#Context: Write the exporter\n#ActionType: Scaffold`;

  const held = (await agent.say(`dispatch: ${job("Biuld")}`)).task;
  const [inTalk, toTask] = [{ contextId: held.contextId }, { taskId: held.id }];
  for (const [note, address] of [
    ["Remember that the safe is in the attic.", inTalk],
    ["#Mode: Capture\n\nThe spare key is under the mat.", inTalk],
    [`remember: ${job("Build")}`, inTalk],
    ["Note that the alarm is off.", toTask],
  ] as const) {
    const { message, data } = await agent.say(note, address);
    expect([message.contextId, data.created]).toEqual([held.contextId, true]);
  }
  expect([(await space.tasks()).tasks, (await space.status()).holds]).toEqual([[], 1]);
  const mended = await agent.say(job("Build"), inTalk);
  expect([mended.task.id, (await space.task({ taskId: mended.data.taskId, wait: 30 })).state]).toEqual([
    held.id,
    "completed",
  ]);

  const { task, data } = await agent.say(faulty);
  const { contextId } = task;
  expect((await agent.say("#Mode: Capture\n\nSomething else", { contextId })).data.created).toBe(true);
  expect((await agent.say(`dispatch: ${job("Build")}\n\nA note`, { contextId })).data.agent).toBe("coder");
  expect([(await space.hold({ id: data.error.hold })).state, coder.received.length]).toEqual(["open", 2]);
});

test("Google's ADK is told of a hold in a message, which its AgentTool shows to the model", async () => {
  const { space, agent } = await setUp();
  const asAdk = (text: string) => [{ text, metadata: { is_user_input: true } }];
  const { message, text } = await agent.say(asAdk(faulty));
  expect([message.taskId, text]).toEqual([undefined, expect.stringContaining('"Priority"')]);
  // An AgentTool starts a new conversation for each call.
  expect((await agent.say(asAdk(corrected))).data.created).toBe(true);
  expect((await space.status()).holds).toBe(0);
});

test("a space that redacts keeps a secret out of tasks, whether the sender or an agent says it", async () => {
  const { space, agent } = await setUp();
  await space.configure({ secrets: "redact" });
  const password = "kW9xQ2mZ7pLr";
  const secret = `postgres://app:${password}@db.example/app`;
  const coder = await startAgent("coder", ["code_generation"], ({ status, complete }) => {
    status(`Using ${secret}`);
    complete(`#Mode: Nope\n\nUsed ${secret}`);
  });
  await space.register({ cardUrl: coder.url });
  const answers = [
    await agent.say(`${faulty} ${secret}`),
    await agent.say({ skill: "dispatch", body: secret, to: "coder" }),
    await space.tasks(),
    await bus.bus.db.query(
      "select task, (select jsonb_agg(update) from ctxbus.a2a_updates) from ctxbus.a2a_tasks",
    ),
  ];
  expect(stateOf((answers[1] as any).task)).toBe("COMPLETED");
  expect(JSON.stringify(answers)).not.toContain(password);
});

test("arbitration elsewhere ends the task for its subscriber, and canceling rejects the hold", async () => {
  const { space, agent } = await setUp();
  const { task, data } = await agent.say(faulty);
  const stream = agent.stream("SubscribeToTask", { id: task.id });
  expect(stateOf((await stream.next()).value.task)).toBe("INPUT_REQUIRED");
  await space.arbitrate({ id: data.error.hold, action: "correct", message: corrected });
  expect(stateOf((await all(stream)).at(-1).statusUpdate)).toBe("COMPLETED");

  const second = (await agent.say(`${faulty}!`)).task;
  expect(stateOf((await agent.call("CancelTask", { id: second.id })).result)).toBe("CANCELED");
  expect((await agent.call("CancelTask", { id: second.id })).error.code).toBe(-32002);
  expect((await space.holds()).holds).toEqual([]);
});

test("a faulty message that is retried is one hold and one task", async () => {
  const { space, agent } = await setUp();
  const tries = [await agent.say(faulty, { messageId: "m" }), await agent.say(faulty, { messageId: "m" })];
  expect(tries[1]!.task.id).toBe(tries[0]!.task.id);
  expect(await space.status()).toMatchObject({ holds: 1, events: 1 });
});

test("a messageId that is used again for other words is another message, in the history too", async () => {
  const { agent } = await setUp();
  let { task } = await agent.say(faulty, { messageId: "m" });
  for (const text of [`${faulty}!`, `${faulty}!`, corrected])
    ({ task } = await agent.say(text, { messageId: "m", taskId: task.id }));
  const said = task.history.filter(({ role }: any) => role === "ROLE_USER");
  expect(said.map(({ parts }: any) => parts[0].text)).toEqual([faulty, `${faulty}!`, corrected]);
});

test("a 0.3 stream ends an input-required as final", async () => {
  const { agent } = await setUp();
  const events = await all(
    agent.stream("message/stream", { message: { role: "user", parts: [{ kind: "text", text: faulty }] } }),
  );
  expect(events.at(-1)).toMatchObject({
    kind: "status-update",
    final: true,
    status: { state: "input-required" },
  });
});

test("another caller cannot get, cancel, subscribe to, list or continue my task", async () => {
  const { agent, other } = await setUp();
  const { id, contextId } = (await agent.say(faulty)).task;
  for (const method of ["GetTask", "CancelTask", "SubscribeToTask", "ListTaskPushNotificationConfigs"]) {
    expect((await other.call(method, { id, taskId: id })).error.code).toBe(-32001);
  }
  expect((await other.say(corrected, { taskId: id })).error.code).toBe(-32001);
  expect((await other.say(corrected, { contextId })).message).toBeDefined();
  expect((await other.call("ListTasks", {})).result.tasks).toEqual([]);
  expect((await agent.call("ListTasks", { contextId })).result).toMatchObject({
    totalSize: 1,
    tasks: [{ id }],
  });
});

test("a watch streams what passes its filter, and goes on without a gap after its stream is dropped", async () => {
  const { space, agent } = await setUp();
  const ids = [(await space.remember(commit("Before"))).id];
  const dropped = new AbortController();
  const first = agent.stream(
    "SendStreamingMessage",
    { message: messageOf({ skill: "watch", mode: "Commit", after: 0 }) },
    dropped.signal,
  );
  const { id } = (await first.next()).value.task;
  await first.next();
  expect((await first.next()).value.artifactUpdate.artifact.parts[1].data).toMatchObject({
    id: ids[0],
    record: { context: "Before" },
  });
  dropped.abort();

  for (let index = 0; index < 120; index++) {
    await space.remember({ body: `Noise ${index}` });
    ids.push((await space.remember(commit(`While away ${index}`))).id);
  }
  expect(stateOf((await agent.call("GetTask", { id })).result)).toBe("WORKING");
  const seen = [];
  for await (const { task, artifactUpdate } of agent.stream("SubscribeToTask", { id })) {
    seen.push(...(task?.artifacts ?? [artifactUpdate.artifact]).map((artifact: any) => artifact.metadata.id));
    if (seen.at(-1) === ids.at(-1)) break;
  }
  expect(seen).toEqual(ids.slice(-seen.length));
  expect(seen.length).toBeGreaterThanOrEqual(100);
});

test("revoking a key ends its stream", async () => {
  const space = await bus.space();
  const { id, key } = await space.createKey({});
  const stream = a2a(space.url, key).stream("SendStreamingMessage", { message: messageOf("watch:") });
  await stream.next();
  await stream.next();
  await space.revokeKey({ id });
  await space.remember({ body: "Not for them" });
  expect(await all(stream)).toMatchObject([{ error: { message: expect.stringContaining("revoked") } }]);
});

test("a webhook gets every update in order, with its credentials, after failing at first", async () => {
  const { space, agent } = await setUp();
  const received: any[] = [];
  let failures = 1;
  const hook = await listen(async (request, response) => {
    const body = await json(request);
    if (failures-- > 0) return void response.writeHead(500).end();
    received.push({
      body,
      authorization: request.headers.authorization,
      token: request.headers["x-a2a-notification-token"],
    });
    response.end();
  });
  const configuration = {
    taskPushNotificationConfig: {
      url: hook.url,
      token: "t",
      authentication: { scheme: "Bearer", credentials: "hook-secret" },
    },
  };
  const { task } = (await agent.call("SendMessage", { message: messageOf(faulty), configuration })).result;
  await space.arbitrate({
    id: task.status.message.parts[1].data.error.hold,
    action: "correct",
    message: corrected,
  });
  await eventually(() =>
    expect(received.map(({ body }) => (body.statusUpdate ? stateOf(body.statusUpdate) : "artifact"))).toEqual(
      ["INPUT_REQUIRED", "artifact", "COMPLETED"],
    ),
  );
  expect(received[0]).toMatchObject({ authorization: "Bearer hook-secret", token: "t" });
  expect(
    JSON.stringify([
      await agent.call("ListTaskPushNotificationConfigs", { taskId: task.id }),
      await bus.bus.db.query("select * from ctxbus.a2a_webhooks"),
    ]),
  ).not.toContain("hook-secret");
});

test("a task survives a restart and expires, and a private webhook is refused by default", async () => {
  const first = await startBus();
  const { task } = await a2a(first.url).say(faulty);
  const hook = await listen((_request, response) => response.end());
  expect(
    (await a2a(first.url).call("CreateTaskPushNotificationConfig", { taskId: task.id, url: hook.url })).error
      .message,
  ).toContain("--allow-private-urls");
  await first.bus.close();
  const second = await startBus(first.config);
  expect((await a2a(second.url).call("GetTask", { id: task.id })).result).toEqual(task);
  second.clock.pass(8 * day);
  second.bus.signals.emit("wake", "tidy");
  await eventually(async () =>
    expect((await a2a(second.url).call("GetTask", { id: task.id })).error?.code).toBe(-32001),
  );
  expect((await second.client.holds()).holds).toHaveLength(1);
});
