import type { Part } from "../../../core/a2a/model.js";
import { BusError } from "../../../core/errors.js";
import type { Call } from "../../../platform/call.js";
import type { Operation } from "../../../platform/operation/operation.js";
import { answerForModel, type ModelAnswer } from "../../budget.js";
import type { Intent } from "./interpret.js";

/** Refusals that a model can act on, and so are answers. The rest are errors of the protocol. */
const answered = new Set([404, 409, 410, 422, 502]);

const cautions = {
  "surely a read": undefined,
  "perhaps a write": 'Nothing was stored. To store a text, start it with "remember:" or give it ATP tags.',
  "a wish to forget":
    'Nothing was stored or forgotten. To take a statement back, send "feedback: ID retract".',
};

/** Text for a model to read, and data equal to the REST answer. */
export function partsOf(operation: Operation, output: unknown): Part[] {
  return [{ text: operation.render(output) }, { data: output }];
}

function partsOfAnswer({ text, data }: ModelAnswer): Part[] {
  return data ? [{ text }, { data }] : [{ text }];
}

export function refusalParts(error: unknown): Part[] {
  if (!(error instanceof BusError) || !answered.has(error.status)) throw error;
  return [{ text: error.message }, { data: error.toJSON() }];
}

export function callFor({ tags, byText }: Intent, call: Call): Call {
  if (!tags && !byText) return call;
  const { caller } = call;
  const lowered = byText && caller.scopes.includes("admin");
  return { ...call, tags, caller: lowered ? { ...caller, scopes: ["read", "write", "audit"] } : caller };
}

export async function answerParts({ operation, inputs, guessed }: Intent, call: Call): Promise<Part[]> {
  const answers: Part[][] = [];
  for (const input of inputs) {
    answers.push(await answerForModel(operation, input, call).then(partsOfAnswer, refusalParts));
  }
  const caution = guessed && cautions[guessed];
  if (answers.length === 1 && !caution) return answers[0] as Part[];
  const texts = [...answers.map(([part]) => part?.text), ...(caution ? [caution] : [])];
  return [{ text: texts.join("\n\n") }, ...answers.flatMap((parts) => parts.slice(1))];
}
