import { once } from "node:events";
import type { IncomingHttpHeaders } from "node:http";
import * as sdk from "@a2a-js/sdk";
import { encodeGrpcStatusDetails, GRPC_STATUS_DETAILS_BIN } from "@a2a-js/sdk/errors/grpc";
import { A2AService } from "@a2a-js/sdk/server/grpc";
import * as grpc from "@grpc/grpc-js";
import { defaultSpace } from "../../core/context/space-name.js";
import { messageOf, SetupError } from "../../core/errors.js";
import { limits } from "../../core/limits.js";
import { authenticate, type Credentials, identify } from "../../features/access/authenticate.js";
import { confirmed, watchCaller } from "../../features/access/watched-call.js";
import type { Bus } from "../../platform/bus.js";
import { continueTrace, type TraceHeaders } from "../../platform/tracing/spans.js";
import type { TlsFiles } from "../http/tls.js";
import { offerGrpc } from "./card.js";
import { isStream, type Method, type MethodName, methodCall, methods, protocolErrorOf } from "./methods.js";
import { checkVersion } from "./protocol/generations.js";
import type { JsonObject } from "./protocol/json.js";

type Request = { toJSON(message: never): unknown };
type Response = { fromJSON(json: unknown): unknown };
type Incoming = grpc.ServerUnaryCall<unknown, unknown> | grpc.ServerWritableStream<unknown, unknown>;

const codecs: Record<MethodName, [Request, Response]> = {
  SendMessage: [sdk.SendMessageRequest, sdk.SendMessageResponse],
  SendStreamingMessage: [sdk.SendMessageRequest, sdk.StreamResponse],
  SubscribeToTask: [sdk.SubscribeToTaskRequest, sdk.StreamResponse],
  GetTask: [sdk.GetTaskRequest, sdk.Task],
  ListTasks: [sdk.ListTasksRequest, sdk.ListTasksResponse],
  CancelTask: [sdk.CancelTaskRequest, sdk.Task],
  CreateTaskPushNotificationConfig: [sdk.TaskPushNotificationConfig, sdk.TaskPushNotificationConfig],
  GetTaskPushNotificationConfig: [sdk.GetTaskPushNotificationConfigRequest, sdk.TaskPushNotificationConfig],
  ListTaskPushNotificationConfigs: [
    sdk.ListTaskPushNotificationConfigsRequest,
    sdk.ListTaskPushNotificationConfigsResponse,
  ],
  DeleteTaskPushNotificationConfig: [sdk.DeleteTaskPushNotificationConfigRequest, { fromJSON: () => ({}) }],
  GetExtendedAgentCard: [sdk.GetExtendedAgentCardRequest, sdk.AgentCard],
};

/** Serves A2A 1.0 over gRPC, and returns the port. */
export async function listenGrpc(
  bus: Bus,
  port: number,
  tls: TlsFiles | undefined,
  httpUrl: string,
): Promise<number> {
  async function serve(
    name: MethodName,
    incoming: Incoming,
    respond?: grpc.sendUnaryData<unknown>,
  ): Promise<void> {
    const [request, response] = codecs[name];
    // Protobuf has no undefined, so an answer passes through JSON first.
    const encoded = (answer: unknown): unknown => response.fromJSON(JSON.parse(JSON.stringify(answer)));
    const gone = new AbortController();
    incoming.once("cancelled", () => gone.abort());
    try {
      const headers: IncomingHttpHeaders = {
        ...(incoming.metadata.getMap() as Record<string, string>),
        host: incoming.getHost(),
      };
      const credentials: Credentials = {
        headers,
        certificate: incoming.getAuthContext().sslPeerCertificate?.subject?.CN?.toString(),
      };
      const call = {
        bus,
        caller: await authenticate(bus, credentials),
        space: String(headers["ctxbus-space"] ?? defaultSpace),
        ...watchCaller(bus, credentials, () => gone.signal),
      };
      checkVersion(headers["a2a-version"]?.toString(), ["1.0"]);
      const params = request.toJSON(incoming.request as never) as JsonObject;
      const result = (methods[name] as Method)(methodCall(call, params, "1.0", () => httpUrl));
      if (!isStream(result)) return respond?.(null, encoded(await confirmed(call, result)));

      const stream = incoming as grpc.ServerWritableStream<unknown, unknown>;
      for await (const event of result) {
        await identify(bus, credentials);
        if (!stream.write(encoded(event))) await once(stream, "drain", { signal: gone.signal });
      }
      await call.confirm();
      stream.end();
    } catch (error) {
      if (gone.signal.aborted) return;
      const { codes, message, reason, metadata: facts } = protocolErrorOf(bus, error);
      const status = { code: grpc.status[codes.status], details: message, metadata: new grpc.Metadata() };
      status.metadata.set(
        GRPC_STATUS_DETAILS_BIN,
        encodeGrpcStatusDetails(status.code, message, reason, facts),
      );
      if (respond) respond(status);
      else incoming.emit("error", status);
    } finally {
      gone.abort();
    }
  }

  const server = new grpc.Server({
    "grpc.max_receive_message_length": limits.requestBytes,
    "grpc.keepalive_time_ms": 30_000,
  });
  const handlers = Object.keys(codecs).map((name) => [
    name.replace(/^./, (letter) => letter.toLowerCase()),
    (incoming: Incoming, respond?: grpc.sendUnaryData<unknown>) =>
      void continueTrace(incoming.metadata.getMap() as TraceHeaders, () =>
        serve(name as MethodName, incoming, respond),
      ),
  ]);
  server.addService(A2AService, Object.fromEntries(handlers));

  const { host } = bus.config;
  const security = tls
    ? grpc.ServerCredentials.createSsl(
        tls.ca ?? null,
        [{ cert_chain: tls.cert, private_key: tls.key }],
        tls.ca !== undefined,
      )
    : grpc.ServerCredentials.createInsecure();
  const bound = await new Promise<number>((resolve, reject) => {
    server.bindAsync(`${host.includes(":") ? `[${host}]` : host}:${port}`, security, (error, actual) =>
      error
        ? reject(
            new SetupError(
              `Cannot listen for gRPC on port ${port} (${messageOf(error)}). Pass another --grpc-port.`,
            ),
          )
        : resolve(actual),
    );
  });
  bus.onClose(async () => {
    const impatient = setTimeout(() => server.forceShutdown(), 5000);
    await new Promise((resolve) => server.tryShutdown(resolve));
    clearTimeout(impatient);
  });
  offerGrpc(bus, bound);
  return bound;
}
