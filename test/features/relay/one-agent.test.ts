import { json } from "node:stream/consumers";
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { eventually, type Space, startBus, type TestBus } from "../../support/bus.js";
import { listen } from "../../support/http.js";

/** What happens as an agent gets a request about a task. */
const mishaps = ["none", "503", "garbage", "worker is replaced", "sender cancels"] as const;
const endings = ["COMPLETED", "FAILED", "REJECTED", "AUTH_REQUIRED", "INPUT_REQUIRED", "WORKING"] as const;

/** One agent's conduct with one task. Its ending shows once the mishaps are used up. */
interface Conduct {
  mishaps: (typeof mishaps)[number][];
  ending: (typeof endings)[number];
  onCancel: "stops" | "stops slowly" | "goes on";
}

let bus: TestBus;
beforeAll(async () => {
  bus = await startBus({ allowPrivateUrls: true });
});

async function replaceWorkers(condition: string, values: unknown[]) {
  await bus.bus.db.query(
    `update ctxbus.dispatches set lease = 'lost', lease_until = '-infinity' where state = 'working' and ${condition}`,
    values,
  );
  bus.bus.signals.emit("wake", "deliver");
}

/** Agents that are polled, and that note whenever a task reaches one while another is at work on it. */
async function startAgents(space: Space, plans: Conduct[][]) {
  const states = plans.map((): string[] => []);
  const taskIds: Promise<string>[] = [];
  const overlaps: string[] = [];
  const isOpen = (state: string) => /WORKING|REQUIRED|STOPPING/.test(state);

  function answer(task: number, agent: number, method: string, params: any): string | undefined {
    const [own, conduct] = [states[task]!, plans[task]![agent]!];
    if (method === "SendMessage") {
      if (own.some((state, other) => other !== agent && isOpen(state))) overlaps.push(`${task} at ${agent}`);
      // A message that is sent again finds the task that it started.
      own[agent] ??= "WORKING";
      if (params.message.taskId) own[agent] = "COMPLETED";
    } else if (own[agent] === "STOPPING") own[agent] = "CANCELED";
    else if (method === "CancelTask") {
      if (conduct.onCancel === "goes on" || !isOpen(own[agent]!)) return undefined;
      own[agent] = conduct.onCancel === "stops" ? "CANCELED" : "STOPPING";
    } else if (own[agent] === "WORKING" && conduct.mishaps.length === 0) own[agent] = conduct.ending;
    return own[agent]!.replace("STOPPING", "WORKING");
  }

  const server = await listen(async (request, response) => {
    const agent = Number(request.url![1]);
    const send = (body: object) =>
      response.setHeader("content-type", "application/json").end(JSON.stringify(body));
    if (request.method === "GET") {
      const supportedInterfaces = [{ url: `${server.url}/${agent}`, protocolVersion: "1.0" }];
      return send({ name: `agent-${agent}`, supportedInterfaces, skills: [{ tags: ["code_generation"] }] });
    }
    const { id, method, params }: any = await json(request);
    const task = Number(
      params.id ?? params.message.taskId ?? /Job (\d+)/.exec(params.message.parts[0].text)![1],
    );
    const mishap = plans[task]![agent]!.mishaps.shift();
    if (mishap === "503") return response.writeHead(503).end();
    if (mishap === "garbage") return response.end("<html>");
    const state = answer(task, agent, method, params);
    const taskId = await taskIds[task]!;
    if (mishap === "worker is replaced") await replaceWorkers("task_id = $1", [taskId]);
    if (mishap === "sender cancels") await space.cancelTask({ taskId }).catch(() => {});
    if (!state) return send({ jsonrpc: "2.0", id, error: { code: -32002, message: "Not cancelable" } });
    const message = { messageId: "m", role: "ROLE_AGENT", parts: [{ text: `${state} at ${agent}` }] };
    const result = { id: String(task), contextId: "c", status: { state: `TASK_STATE_${state}`, message } };
    send({ jsonrpc: "2.0", id, result: method === "SendMessage" ? { task: result } : result });
  });

  await space.configure({ routing: { retrySeconds: 0.01 } });
  for (const agent of plans[0]!.keys())
    await space.register({ cardUrl: `${server.url}/${agent}`, concurrency: 100 });
  function dispatch(task: number, more: object = {}) {
    const job = { mode: "Build", actionType: "Scaffold", context: `Job ${task}`, ...more };
    taskIds[task] = space.dispatch(job).then(({ taskId }) => taskId);
    return taskIds[task];
  }
  return { states, overlaps, dispatch };
}

test("only failures in a row count, and an agent is stopped before the next gets its task", async () => {
  const space = await bus.space();
  const sound: Conduct = { mishaps: [], ending: "COMPLETED", onCancel: "stops" };
  const { states, overlaps, dispatch } = await startAgents(space, [
    [{ ...sound, mishaps: ["none", ...Array(6).fill(["503", "none"]).flat()] }, sound],
    [{ ...sound, mishaps: ["none", ...Array(6).fill("503")], ending: "WORKING" }, sound],
  ]);
  const outcomesOf = async (task: number, to: string) =>
    (await space.task({ taskId: await dispatch(task, { to }), wait: 60 })).attempts.map(
      ({ outcome }) => outcome,
    );
  expect(await outcomesOf(0, "agent-0, agent-1")).toEqual(["completed"]);
  expect(await outcomesOf(1, "agent-0, agent-1")).toEqual(["unreachable", "completed"]);
  expect([states, overlaps]).toEqual([[["COMPLETED"], ["CANCELED", "COMPLETED"]], []]);
});

test("whatever agents, polls and workers do, a task is with one agent at a time, and ends once", async () => {
  const mishap = fc.oneof(
    { arbitrary: fc.constantFrom(...mishaps.slice(0, 4)), weight: 12 },
    { arbitrary: fc.constant(mishaps[4]), weight: 1 },
  );
  const outage = fc.array(fc.constant(mishaps[1]), { minLength: 4, maxLength: 6 });
  const conduct = fc.record({
    // An outage that outlasts the tries to cancel too is the one case in which the bus cannot know.
    mishaps: fc.oneof(
      fc.array(mishap, { maxLength: 4 }),
      fc.tuple(mishap, outage).map((run) => run.flat()),
    ),
    ending: fc.constantFrom(...endings),
    onCancel: fc.constantFrom("stops", "stops slowly", "goes on"),
  });
  const seed = Number(process.env.TEST_SEED ?? 16);
  const plans = fc.sample(fc.array(conduct, { minLength: 3, maxLength: 3 }), {
    seed,
    numRuns: 40,
  }) as Conduct[][];
  const space = await bus.space();
  const { states, overlaps, dispatch } = await startAgents(space, plans);
  const deadline = new Date(bus.clock.now() + 900_000).toISOString();
  const taskIds = await Promise.all(
    plans.map((_, task) => dispatch(task, task % 4 === 0 ? { deadline } : {})),
  );

  const timedOut = new Set<string>();
  await eventually(async () => {
    const open = (await space.tasks({ open: true })).tasks;
    const hanging: string[] = [];
    for (const { taskId, state, agent, note } of open) {
      const task = taskIds.indexOf(taskId);
      const { mishaps: left, ending } = plans[task]![Number(agent.at(-1))]!;
      if (state === "input-required") await space.answerTask({ taskId, message: "Go on" }).catch(() => {});
      else if (ending === "WORKING" && left.length === 0 && note?.startsWith("WORKING"))
        hanging.push(taskId + agent);
    }
    // Time passes only while no message is on its way, so that the machine's speed decides nothing.
    if (hanging.length > 0 && hanging.length === open.length && !hanging.some((turn) => timedOut.has(turn))) {
      for (const turn of hanging) timedOut.add(turn);
      bus.clock.pass(601_000);
      await replaceWorkers("space = $1", [space.name]);
    }
    expect(open).toEqual([]);
  }, 110_000);

  expect(overlaps).toEqual([]);
  const { tasks } = await space.tasks();
  for (const { id, taskId, state, updates, attempts } of tasks) {
    const story = JSON.stringify({ task: taskIds.indexOf(taskId), updates, attempts });
    const ends = updates.filter((update) => /completed|declined|failed|halted|canceled/.test(update.state));
    expect(ends, story).toEqual([updates.at(-1)]);
    const { events } = await space.history({ ref: id });
    const turns = events.filter(({ kind }) => kind === "assigned" || kind === "settled");
    expect(
      turns.map(({ kind, facts }) => [kind, facts.assignee]),
      story,
    ).toEqual(
      attempts.flatMap(({ agent }) => [
        ["assigned", agent],
        ["settled", agent],
      ]),
    );
    const answers = (await space.resolve({ ref: id })).replies.filter(({ title }) =>
      title.startsWith("COMPLETED"),
    );
    expect(answers.length, story).toBe(state === "completed" ? 1 : 0);
    expect(states[taskIds.indexOf(taskId)]!.filter((one) => one === "COMPLETED").length, story).toBeLessThan(
      2,
    );
  }
  const outcomes = new Set(tasks.flatMap(({ attempts }) => attempts.map(({ outcome }) => outcome)));
  expect([...outcomes]).toEqual(
    expect.arrayContaining(["completed", "declined", "failed", "unreachable", "timeout"]),
  );
}, 120_000);
