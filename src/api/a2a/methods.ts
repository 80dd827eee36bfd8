import { defaultSpace } from "../../core/context/space-name.js";
import type { Call } from "../../platform/call.js";
import { publicError } from "../../platform/operation/invoke.js";
import { ofFramework } from "../http/refusal.js";
import { agentCard } from "./card.js";
import { invalidParams, ProtocolError } from "./protocol/errors.js";
import { type JsonObject, readId } from "./protocol/json.js";
import { readSendRequest } from "./protocol/read-message.js";
import { Service } from "./service.js";

export interface MethodCall {
  service: Service;
  params: JsonObject;
  card(withOlder: boolean): Promise<object>;
}

/** An object, or a stream of them. */
export type Method = (call: MethodCall) => Promise<unknown> | AsyncIterable<unknown>;

/** A2A 1.0. Its three bindings differ only in how these travel. */
export const methods = {
  SendMessage: ({ service, params }) => service.send(readSendRequest(params)),
  SendStreamingMessage: ({ service, params }) => service.stream(readSendRequest(params)),
  SubscribeToTask: ({ service, params }) => service.subscribe(params),
  GetTask: ({ service, params }) => service.getTask(params),
  ListTasks: ({ service, params }) => service.listTasks(params),
  CancelTask: ({ service, params }) => service.cancelTask(params),
  CreateTaskPushNotificationConfig: ({ service, params }) => service.createPush(params),
  GetTaskPushNotificationConfig: ({ service, params }) => service.getPush(params),
  ListTaskPushNotificationConfigs: async ({ service, params }) => ({
    configs: await service.listPush(params),
    nextPageToken: "",
  }),
  DeleteTaskPushNotificationConfig: ({ service, params }) => service.deletePush(params).then(() => ({})),
  GetExtendedAgentCard: ({ card }) => card(false),
} satisfies Record<string, Method>;

export type MethodName = keyof typeof methods;

/** A2A's `tenant` names a space. */
export function methodCall(
  given: Call,
  params: JsonObject,
  generation: ConstructorParameters<typeof Service>[1],
  url: () => string,
): MethodCall {
  const tenant = readId(params.tenant, "tenant");
  if (tenant && given.space !== defaultSpace && tenant !== given.space)
    throw invalidParams("tenant names another space than the URL or header.");
  const call: Call = tenant ? { ...given, space: tenant } : given;
  const card = (withOlder: boolean): Promise<object> =>
    agentCard(call.bus, { url: url(), space: call.space, extended: true, withOlder });
  return { service: new Service(call, generation), params, card };
}

export function isStream(result: ReturnType<Method>): result is AsyncIterable<unknown> {
  return Symbol.asyncIterator in result;
}

export function protocolErrorOf(...[bus, error]: Parameters<typeof publicError>): ProtocolError {
  if (error instanceof ProtocolError) return error;
  const refusal = publicError(bus, ofFramework(error));
  return refusal.details.syntax
    ? new ProtocolError("PARSE_ERROR", refusal.message)
    : ProtocolError.from(refusal);
}
