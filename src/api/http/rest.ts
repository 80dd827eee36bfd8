import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { operations } from "../../features/catalogue.js";
import type { Bus } from "../../platform/bus.js";
import { checkedInput, publicError } from "../../platform/operation/invoke.js";
import type { Operation, Representation } from "../../platform/operation/operation.js";
import { fieldsOf, valueOfText } from "../../platform/operation/schema.js";
import { bodyInputOf } from "./body.js";
import { callOf } from "./request.js";
import { sendEvents, sendLines } from "./stream.js";

/** One route for each operation. */
export function addRestRoutes(app: FastifyInstance, bus: Bus): void {
  for (const operation of operations) {
    const [method = "", path = ""] = operation.route.split(" ");
    const route = { method, url: path.replace(/\{(\w+)\}/g, ":$1"), handler: handlerOf(bus, operation) };
    if (!operation.upload) app.route(route);
    else {
      app.register(async (streaming) => {
        streaming.removeAllContentTypeParsers();
        streaming.addContentTypeParser("*", (_request, _body, done) => done(null));
        streaming.route({ ...route, config: { upload: true } });
      });
    }
  }
}

function handlerOf(
  bus: Bus,
  operation: Operation,
): (request: FastifyRequest, reply: FastifyReply) => Promise<unknown> {
  const fields = fieldsOf(operation);
  const schemas = new Map(fields.map(({ name, schema }) => [name, schema]));
  const inPath = fields.filter((field) => field.inPath).map(({ name }) => name);
  const { stream, upload } = operation;

  return async (request, reply) => {
    const { headers, query, params } = request as FastifyRequest<{
      Querystring: Record<string, string>;
      Params: Record<string, string>;
    }>;
    const given = upload ? {} : bodyInputOf(request, operation);
    for (const [name, text] of Object.entries(query))
      given[name] ??= valueOfText(schemas.get(name) ?? {}, text);
    for (const name of inPath) given[name] = params[name];
    const wantsEvents = stream?.format === "events" && headers.accept?.includes("text/event-stream");
    if (wantsEvents && headers["last-event-id"]) given.after = Number(headers["last-event-id"]);

    const call = callOf(bus, request, reply);
    const input = checkedInput(operation, given, call);
    if (wantsEvents)
      return sendEvents(bus, request, reply, stream.items(input, call), (error) => publicError(bus, error));
    if (stream?.format === "lines") return sendLines(bus, request, reply, stream.items(input, call));

    const output = await (upload ? upload(input, request.raw, call) : operation.run(input, call));
    await call.confirm();
    const representation = operation.represent?.(output, input);
    if (representation) return reply.headers(headersOf(representation)).send(representation.body);
    reply.code(operation.status?.(output) ?? 200);
    // For the CLI, which would otherwise load every feature to print an answer.
    if (headers["ctxbus-render"] === "text")
      return reply.type("text/plain; charset=utf-8").send(operation.render(output));
    return output;
  };
}

function headersOf({ mediaType, filename, cursor }: Representation): Record<string, string> {
  const encoded =
    filename &&
    encodeURIComponent(filename.slice(0, 200).toWellFormed()).replace(
      /['()*]/g,
      (mark) => `%${mark.charCodeAt(0).toString(16)}`,
    );
  return {
    "content-type": mediaType,
    "x-content-type-options": "nosniff",
    ...(encoded && { "content-disposition": `attachment; filename*=UTF-8''${encoded}` }),
    ...(cursor && { "ctxbus-cursor": cursor }),
  };
}
