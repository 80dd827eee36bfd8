import { randomUUID } from "node:crypto";
import type { SendResponse, StreamResponse, Task } from "../../core/a2a/model.js";
import type { MethodCall } from "./methods.js";
import { type Generation, olderPushConfig, olderResponse, olderTask } from "./protocol/generations.js";
import { type JsonObject, readId, readObject } from "./protocol/json.js";
import { readSendRequest, type SendRequest } from "./protocol/read-message.js";

type OlderMethod = (call: MethodCall, generation: Generation) => Promise<unknown> | AsyncIterable<unknown>;

async function* inShapeOf(
  generation: Generation,
  responses: AsyncIterable<StreamResponse>,
): AsyncIterable<object> {
  for await (const response of responses) yield olderResponse(response, generation);
}

/** 0.1 and 0.3 share the methods that take a task's id. */
function asItWasStarted(task: Task): object {
  return olderTask(task, task.metadata?.a2aVersion === "0.1" ? "0.1" : "0.3");
}

function pushAddress({ id, pushNotificationConfigId }: JsonObject): JsonObject {
  return { taskId: id, id: pushNotificationConfigId ?? id };
}

/** In 0.1 the caller names the task. */
function firstRequest(params: JsonObject): SendRequest {
  const configuration = {
    pushNotificationConfig: params.pushNotification,
    historyLength: params.historyLength,
  };
  const request = readSendRequest({ configuration, ...params });
  const id = readId(params.id, "id") ?? randomUUID();
  return { ...request, message: { ...request.message, taskId: id }, ownTaskId: id };
}

/** In 0.1 every answer is a task. */
function asTask(response: SendResponse, id = ""): Task {
  if ("task" in response) return response.task;
  const { message } = response;
  const status = { state: "TASK_STATE_COMPLETED" as const, message, timestamp: new Date().toISOString() };
  return {
    id,
    contextId: message.contextId ?? id,
    status,
    artifacts: [{ artifactId: message.messageId, parts: message.parts }],
  };
}

/** The methods of 0.3, and the two of 0.1 that it renamed. */
export const olderMethods: Record<string, OlderMethod> = {
  "message/send": async ({ service, params }, generation) =>
    olderResponse(await service.send(readSendRequest(params)), generation),
  "message/stream": ({ service, params }, generation) =>
    inShapeOf(generation, service.stream(readSendRequest(params))),
  "tasks/resubscribe": ({ service, params }) => inShapeOf("0.3", service.subscribe(params)),
  "tasks/get": ({ service, params }) => service.getTask(params).then(asItWasStarted),
  "tasks/cancel": ({ service, params }) => service.cancelTask(params).then(asItWasStarted),
  "tasks/pushNotificationConfig/set": ({ service, params }) => {
    const config = readObject(params.pushNotificationConfig, "pushNotificationConfig");
    return service.createPush({ ...config, taskId: params.taskId }).then(olderPushConfig);
  },
  "tasks/pushNotificationConfig/get": ({ service, params }) =>
    service.getPush(pushAddress(params)).then(olderPushConfig),
  "tasks/pushNotificationConfig/list": async ({ service, params }) =>
    (await service.listPush(pushAddress(params))).map(olderPushConfig),
  "tasks/pushNotificationConfig/delete": ({ service, params }) =>
    service.deletePush(pushAddress(params)).then(() => null),
  "agent/getAuthenticatedExtendedCard": ({ card }) => card(true),

  async "tasks/send"({ service, params }) {
    const request = firstRequest(params);
    return olderTask(asTask(await service.send(request), request.ownTaskId), "0.1");
  },
  async *"tasks/sendSubscribe"({ service, params }) {
    const request = firstRequest(params);
    for await (const response of service.stream(request)) {
      if (!("task" in response || "message" in response)) {
        yield olderResponse(response, "0.1");
        continue;
      }
      const { id: taskId, contextId, status, artifacts = [] } = asTask(response, request.ownTaskId);
      for (const artifact of artifacts)
        yield olderResponse({ artifactUpdate: { taskId, contextId, artifact } }, "0.1");
      yield olderResponse({ statusUpdate: { taskId, contextId, status } }, "0.1");
    }
  },
};
