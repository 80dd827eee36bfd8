import { z } from "zod";
import { Fault } from "../../core/atp/faults.js";
import { errorStatuses } from "../../core/errors.js";
import { subjects } from "../../features/catalogue.js";
import type { Operation } from "../../platform/operation/operation.js";
import { fieldsOf, jsonSchemaOf } from "../../platform/operation/schema.js";
import { packageVersion } from "../../platform/package.js";

const Refusal = z.object({
  error: z.looseObject({
    code: z.enum(Object.keys(errorStatuses)),
    message: z.string(),
    faults: z.array(Fault).optional(),
    hold: z.string().optional(),
    candidates: z.array(z.string()).optional(),
  }),
});

const text = { schema: { type: "string" } };

export function openApiDocument(url: string): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const [subject, operations] of Object.entries(subjects)) {
    for (const operation of operations) {
      const [method = "", path = ""] = operation.route.split(" ");
      paths[path] = { ...paths[path], [method.toLowerCase()]: { tags: [subject], ...describe(operation) } };
    }
  }
  return {
    openapi: "3.1.0",
    info: { title: "ctxbus", version: packageVersion, description: "A Memory Bus for multi-agent systems." },
    servers: [{ url }],
    security: [{ bearer: [] }, { apiKey: [] }, {}],
    paths,
    components: {
      securitySchemes: {
        bearer: { type: "http", scheme: "bearer" },
        apiKey: { type: "apiKey", in: "header", name: "X-API-Key" },
      },
      parameters: {
        space: { name: "Ctxbus-Space", in: "header", schema: { type: "string", default: "default" } },
        retry: {
          name: "Idempotency-Key",
          in: "header",
          description: "The same key and content have one effect.",
          ...text,
        },
      },
      responses: {
        refusal: {
          description: "A refusal.",
          content: { "application/json": { schema: jsonSchemaOf(Refusal, "output") } },
        },
      },
    },
  };
}

function describe(operation: Operation): object {
  const { name, summary, description, scope, route, effect, textField, stream, upload } = operation;
  const fields = fieldsOf(operation).filter((field) => !upload || field.name !== textField);
  const hasBody = /^P/.test(route) && !upload;
  const inBody = hasBody ? fields.filter(({ inPath }) => !inPath) : [];
  const body = {
    ...jsonSchemaOf(operation.input, "input"),
    properties: Object.fromEntries(inBody.map((field) => [field.name, field.schema])),
    required: inBody.filter(({ required }) => required).map((field) => field.name),
  };
  const json = { "application/json": { schema: jsonSchemaOf(operation.output, "output") } };
  const lines = { "application/x-ndjson": text };
  return {
    operationId: name,
    summary,
    description: [description, scope !== "any" && `Needs the ${scope} scope.`].filter(Boolean).join(" "),
    parameters: [
      ...fields
        .filter((field) => !inBody.includes(field))
        .map(({ inPath, ...field }) => ({
          ...field,
          in: inPath ? "path" : "query",
          description: field.schema.description,
        })),
      { $ref: "#/components/parameters/space" },
      ...(effect === "writes" ? [{ $ref: "#/components/parameters/retry" }] : []),
    ],
    requestBody: upload
      ? { content: lines }
      : hasBody
        ? { content: { "application/json": { schema: body }, ...(textField && { "text/plain": text }) } }
        : undefined,
    responses: {
      "2XX": {
        description: "Done.",
        content:
          stream?.format === "lines" ? lines : { ...json, ...(stream && { "text/event-stream": text }) },
      },
      default: { $ref: "#/components/responses/refusal" },
    },
  };
}
