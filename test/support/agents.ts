import { randomUUID } from "node:crypto";
import { AgentCard, Message, Task, TaskArtifactUpdateEvent, TaskStatusUpdateEvent } from "@a2a-js/sdk";
import { AgentEvent, DefaultRequestHandler, InMemoryTaskStore } from "@a2a-js/sdk/server";
import { agentCardHandler, jsonRpcHandler, UserBuilder } from "@a2a-js/sdk/server/express";
import express from "express";
import { listen } from "./http.js";

export interface Turn {
  /** The first text part, and all of them. */
  text: string;
  texts: string[];
  /** The task's ctx_ id. */
  id: string;
  contextId: string;
  reply(text: string): void;
  status(text: string, state?: string): void;
  artifact(part: object, append?: boolean): void;
  complete(text?: string): void;
}

/** A real A2A server on the official SDK, whose executor is the test's script. */
export async function startAgent(
  name: string,
  tags: string[],
  script: (turn: Turn) => unknown,
  { streaming = true, token = "" } = {},
) {
  const app = express();
  const server = await listen(app);
  const received: { messageId: string; text: string }[] = [];
  const canceled: string[] = [];
  const contexts = new Map<string, string>();
  const card = AgentCard.fromJSON({
    name,
    description: `The ${name}.`,
    version: "1",
    supportedInterfaces: [{ url: `${server.url}/rpc`, protocolBinding: "JSONRPC", protocolVersion: "1.0" }],
    capabilities: { streaming },
    skills: [{ id: "work", name: "work", description: "Works.", tags }],
  });

  const handler = new DefaultRequestHandler(card, new InMemoryTaskStore(), {
    async execute({ userMessage, taskId, contextId, task }, events) {
      const texts = (Message.toJSON(userMessage) as any).parts.flatMap((part: any) => part.text ?? []);
      received.push({ messageId: userMessage.messageId, text: texts[0] });
      contexts.set(taskId, contextId);
      const said = (text?: string) =>
        text && { messageId: randomUUID(), role: "ROLE_AGENT", contextId, parts: [{ text }] };
      let isOpen = false;
      function open() {
        if (!isOpen)
          events.publish(
            AgentEvent.task(
              task ?? Task.fromJSON({ id: taskId, contextId, status: { state: "TASK_STATE_SUBMITTED" } }),
            ),
          );
        isOpen = true;
      }
      function status(text?: string, state = "WORKING") {
        open();
        events.publish(
          AgentEvent.statusUpdate(
            TaskStatusUpdateEvent.fromJSON({
              taskId,
              contextId,
              status: { state: `TASK_STATE_${state}`, message: said(text) },
            }),
          ),
        );
      }
      await script({
        text: texts[0],
        texts,
        contextId,
        id: /#Ctx: (\S+)/.exec(texts[0])?.[1] ?? "",
        reply: (text) => events.publish(AgentEvent.message(Message.fromJSON(said(text)))),
        status,
        artifact(part, append) {
          open();
          events.publish(
            AgentEvent.artifactUpdate(
              TaskArtifactUpdateEvent.fromJSON({
                taskId,
                contextId,
                append,
                artifact: { artifactId: "text" in part ? "text" : "file", parts: [part] },
              }),
            ),
          );
        },
        complete: (text) => status(text, "COMPLETED"),
      });
      events.finished();
    },
    async cancelTask(taskId, events) {
      canceled.push(taskId);
      events.publish(
        AgentEvent.statusUpdate(
          TaskStatusUpdateEvent.fromJSON({
            taskId,
            contextId: contexts.get(taskId),
            status: { state: "TASK_STATE_CANCELED" },
          }),
        ),
      );
      events.finished();
    },
  });

  const control = { failures: 0, attempts: [] as string[] };
  app.use("/.well-known/agent-card.json", agentCardHandler({ agentCardProvider: handler }));
  app.use("/rpc", express.json({ limit: "20mb" }), (request, response, next) => {
    if (request.body.params.message) control.attempts.push(request.body.params.message.messageId);
    if (token && request.headers.authorization !== `Bearer ${token}`) response.sendStatus(401);
    else if (control.failures-- > 0) request.socket.destroy();
    else next();
  });
  app.use("/rpc", jsonRpcHandler({ requestHandler: handler, userBuilder: UserBuilder.noAuthentication }));
  return { ...server, received, canceled, control };
}

/** A promise that the test settles. */
export function gate() {
  let open = () => {};
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { open, opened };
}
