import type { z } from "zod";
import { BusError } from "../core/errors.js";
import type { OperationName, OperationOf } from "../features/catalogue.js";
import { routes } from "./routes.js";

export type Input<Name extends OperationName> = z.input<OperationOf<Name>["input"]>;
export type Output<Name extends OperationName> = z.output<OperationOf<Name>["output"]>;

export interface CallOptions {
  /** In place of the client's own. */
  space?: string;
  /** A write that is sent again with the same key has one effect. */
  retryKey?: string;
  signal?: AbortSignal;
}

type Method<Name extends OperationName> =
  Record<string, never> extends Input<Name>
    ? (input?: Input<Name>, options?: CallOptions) => Promise<Output<Name>>
    : (input: Input<Name>, options?: CallOptions) => Promise<Output<Name>>;

/** One method for each operation. A refusal is thrown as a BusError. */
export type Operations = { [Name in OperationName]: Method<Name> };

export type Send = (
  name: OperationName,
  input: Record<string, unknown>,
  options: CallOptions & { space: string },
) => Promise<unknown>;

export function operationsOver(send: Send, space = "default"): Operations {
  const methods = (Object.keys(routes) as OperationName[]).map((name) => [
    name,
    async (input: Record<string, unknown> = {}, options: CallOptions = {}) => {
      // From plain JavaScript, a text would be sent letter by letter.
      if (typeof input !== "object" || Array.isArray(input))
        throw new BusError("invalid_input", `${name} takes an object with named fields.`);
      return send(name, input, { ...options, space: options.space ?? space });
    },
  ]);
  return Object.fromEntries(methods);
}
