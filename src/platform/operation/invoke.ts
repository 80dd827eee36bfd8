import type { z } from "zod";
import { assertSpaceName } from "../../core/context/space-name.js";
import { excerptOf } from "../../core/context/title.js";
import { BusError } from "../../core/errors.js";
import { isObject } from "../../core/text/json.js";
import { assertStorable } from "../../core/text/storable.js";
import type { Bus } from "../bus.js";
import type { Call } from "../call.js";
import { authorize } from "../caller.js";
import { coerced } from "./coerce.js";
import type { Operation } from "./operation.js";

/** The one check that guards every way in: may this caller do this here, and is the input sound? */
export function checkedInput(operation: Operation, input: unknown, call: Call): Record<string, unknown> {
  assertSpaceName(call.space);
  authorize(call.caller, operation.scope, operation.global ? undefined : call.space);
  let parsed = operation.input.safeParse(input ?? {});
  if (isObject(input) && (!parsed.success || input.timeZone)) {
    parsed = operation.input.safeParse(coerced(operation, input, () => call.bus.clock.now()));
  }
  if (!parsed.success) throw refusalOf(operation, parsed.error);
  assertStorable(parsed.data);
  return parsed.data;
}

export async function invoke(operation: Operation, input: unknown, call: Call): Promise<unknown> {
  return operation.run(checkedInput(operation, input, call), call);
}

/** What the caller is told about any error. One that is no refusal is logged, and its text stays private. */
export function publicError(bus: Bus, error: unknown, requestId?: string): BusError {
  if (error instanceof BusError) return error;
  bus.log.error({ err: error, requestId }, "A request failed");
  return new BusError("internal", "The bus failed to handle this request. Its log has the cause.");
}

function refusalOf(operation: Operation, error: z.ZodError): BusError {
  const problems = error.issues.slice(0, 10).map(({ code, path, message }) => {
    const known = code === "unrecognized_keys" && path.length === 0;
    const hint = known ? ` (the fields are ${Object.keys(operation.input.shape).join(", ") || "none"})` : "";
    const problem = message.replace(/^Invalid input: /, "");
    return excerptOf(path.length > 0 ? `${path.join(".")}: ${problem}` : problem, 300) + hint;
  });
  return new BusError("invalid_input", `Bad input for ${operation.name}. ${problems.join("; ")}.`);
}
