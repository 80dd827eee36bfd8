// A planner, a coder and a reviewer work through the bus, with no language model.
// The bus needs --allow-private-urls, since the agents listen on this machine.      node examples/team.mjs [URL]
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { AgentCard, Message } from "@a2a-js/sdk";
import { AgentEvent, DefaultRequestHandler, InMemoryTaskStore } from "@a2a-js/sdk/server";
import { agentCardHandler, jsonRpcHandler, UserBuilder } from "@a2a-js/sdk/server/express";
import { createClient } from "ctxbus/client";
import express from "express";

const bus = createClient({ url: process.argv[2], key: process.env.CTXBUS_KEY, space: "team" });
await bus.createSpace({ name: "team" });

/** Serves an ordinary A2A agent, and registers it. `work` gets all the text that the bus sent. */
async function hire(name, tags, work) {
  const app = express();
  const server = app.listen(0, "127.0.0.1").unref();
  await once(server, "listening");
  const url = `http://127.0.0.1:${server.address().port}`;
  const supportedInterfaces = [{ url, protocolBinding: "JSONRPC", protocolVersion: "1.0" }];
  const card = AgentCard.fromJSON({
    name,
    supportedInterfaces,
    capabilities: {},
    skills: [{ id: name, tags }],
  });
  const handler = new DefaultRequestHandler(card, new InMemoryTaskStore(), {
    async execute({ userMessage, contextId }, events) {
      const task = userMessage.parts.map(({ content }) => content.value).join("\n");
      const text = `#Mode_Ack: ${/#Mode: (\w+)/.exec(task)[1]}\n\n${work(task)}`;
      events.publish(
        AgentEvent.message(
          Message.fromJSON({ messageId: randomUUID(), contextId, role: "ROLE_AGENT", parts: [{ text }] }),
        ),
      );
      events.finished();
    },
    cancelTask: async () => {},
  });
  app.use("/.well-known/agent-card.json", agentCardHandler({ agentCardProvider: handler }));
  app.use(jsonRpcHandler({ requestHandler: handler, userBuilder: UserBuilder.noAuthentication }));
  await bus.register({ cardUrl: url, name });
  return server;
}

const servers = [
  await hire("coder", ["code_generation", "python"], (task) =>
    task.includes("empty list")
      ? "def mean(xs): return sum(xs) / len(xs) if xs else 0"
      : "def mean(xs): return sum(xs) / len(xs)",
  ),
  await hire("reviewer", ["review"], (task) =>
    task.includes("if xs") ? "Approved." : "It divides by zero for an empty list.",
  ),
];

/** The planner names no agent: the tags decide who gets the task. */
async function ask(mode, actionType, context, refs) {
  const { taskId } = await bus.dispatch({ from: "planner", mode, actionType, context, refs });
  const { agent, reply, state, note } = await bus.task({ taskId, wait: 60 });
  if (state !== "completed") throw new Error(`The task is ${state}: ${note}`);
  console.log(`${agent}: ${reply.record.body}`);
  return reply;
}

let review;
do {
  const code = await ask("Build", "Scaffold", "Write a mean function in Python", review ? [review.id] : []);
  review = await ask("Review", "Reflect", "Review the mean function", [code.id]);
} while (review.record.body !== "Approved.");

const { id } = await bus.remember({
  from: "planner",
  mode: "Commit",
  actionType: "Execute",
  context: "Ship the mean function",
  refs: [review.id],
});
console.log(`planner: decided ${id}. See what led to it: ctxbus trace ${id} --space team`);
for (const server of servers) server.closeAllConnections();
