import type { z } from "zod";
import type { Call } from "../call.js";
import type { Scope } from "../caller.js";
import { traced } from "../tracing/operations.js";

/** `{name}` in the path is a field of the input. The others travel in the query, or in a JSON body. */
export type Route = `${"GET" | "POST" | "PUT" | "PATCH" | "DELETE"} /v1/${string}`;

/** One without data says only that the stream is sound so far. */
export interface StreamItem {
  /** Where a reader that reconnects goes on from. */
  id?: string;
  data?: unknown;
}

export interface Representation {
  mediaType: string;
  body: string | Uint8Array;
  /** Makes it a download. */
  filename?: string;
  /** Of the next page. It travels as the header `Ctxbus-Cursor`. */
  cursor?: string;
}

/** Something that a caller can ask of the bus. Every way in is derived from these, and holds no logic. */
export interface Operation<
  Name extends string = string,
  At extends Route = Route,
  Input extends z.ZodObject = z.ZodObject,
  Output extends z.ZodType = z.ZodType,
> {
  name: Name;
  summary: string;
  description?: string;
  scope: Scope | "any";
  route: At;
  input: Input;
  output: Output;
  effect: "reads" | "writes" | "destroys";
  /** Agents are offered it as an MCP tool and on the public card. Otherwise it is for operators. */
  audience?: "agents";
  /** It belongs to no space, and checks for itself which spaces the caller may see. */
  global?: true;
  /** The field that plain text fills: a text body, or what follows `name:` over A2A. */
  textField?: string;
  /** As an agent would send them in text. */
  examples?: readonly string[];

  run(input: z.output<Input>, call: Call): Promise<z.output<Output>>;
  /** The answer for a person or a model to read. */
  render(output: z.output<Output>): string;
  /** The HTTP status, where it is not 200. */
  status?(output: z.output<Output>): number;
  /** A REST answer that is not JSON. */
  represent?(output: z.output<Output>, input: z.output<Input>): Representation | undefined;
  /** Over REST, JSON Lines replace the answer of `run`; events do so if the caller accepts them. */
  stream?: {
    format: "events" | "lines";
    items(input: z.output<Input>, call: Call): AsyncIterable<StreamItem>;
  };
  /** Over REST this replaces `run`: it reads a body of any size, and the input comes from the query. */
  upload?(input: z.output<Input>, body: AsyncIterable<Uint8Array>, call: Call): Promise<z.output<Output>>;
}

export function defineOperation<
  const Name extends string,
  const At extends Route,
  Input extends z.ZodObject,
  Output extends z.ZodType,
>(operation: Operation<Name, At, Input, Output>): Operation<Name, At, Input, Output> {
  return traced(operation);
}
