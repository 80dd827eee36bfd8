// The quickest agent that there can be, so that nothing hides what the bus adds. It thinks for as long as it is told.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import type { Message } from "../../src/core/a2a/model.js";

interface Request {
  id: number;
  method: string;
  params: { message: Message; metadata: { thinkMs: number } };
}

const server = createServer(async (request, response) => {
  if (request.method === "GET") {
    const supportedInterfaces = [{ url: "/", protocolBinding: "JSONRPC", protocolVersion: "1.0" }];
    return response.end(JSON.stringify({ name: "echo", supportedInterfaces }));
  }
  const { id, method, params } = (await json(request)) as Request;
  if (params.metadata.thinkMs > 0) await sleep(params.metadata.thinkMs);
  const [taskId, contextId] = [randomUUID(), randomUUID()];
  const artifact = { artifactId: "answer", parts: [{ text: `Done: ${params.message.parts[0]?.text}` }] };
  const status = { state: "TASK_STATE_COMPLETED" };
  const answer = (result: object): string => JSON.stringify({ jsonrpc: "2.0", id, result });
  if (method === "SendMessage") {
    response.setHeader("content-type", "application/json");
    return response.end(answer({ task: { id: taskId, contextId, status, artifacts: [artifact] } }));
  }
  response.setHeader("content-type", "text/event-stream");
  for (const event of [
    { task: { id: taskId, contextId, status: { state: "TASK_STATE_WORKING" } } },
    { artifactUpdate: { taskId, contextId, artifact } },
    { statusUpdate: { taskId, contextId, status } },
  ])
    response.write(`data: ${answer(event)}\n\n`);
  return response.end();
}).listen(0, "127.0.0.1");

await once(server, "listening");
console.log(`listening on http://127.0.0.1:${(server.address() as AddressInfo).port}`);
