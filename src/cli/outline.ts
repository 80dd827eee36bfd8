import { readFileSync } from "node:fs";
import type { OperationName } from "../features/catalogue.js";
import type { Field } from "../platform/operation/schema.js";
import { packagePath } from "../platform/package.js";

/** What a command needs to know of its operation. */
export interface Outline {
  name: OperationName;
  summary: string;
  fields: Field[];
  /** Its answer has an `ok`, which sets the exit code. */
  isCheck: boolean;
  /** It reads one space, and so finds nothing in one that does not exist. */
  readsSpace: boolean;
}

/** The build writes the outlines here, since loading the operations themselves takes several times a command's run. */
export const outlinesFile: string = packagePath("dist/src/cli/outlines.json");

export async function outlineCatalogue(): Promise<Outline[]> {
  const { operations } = await import("../features/catalogue.js");
  const { fieldsOf } = await import("../platform/operation/schema.js");
  return operations.map((operation) => ({
    name: operation.name as OperationName,
    summary: operation.summary,
    fields: fieldsOf(operation),
    readsSpace: operation.effect === "reads" && !operation.global,
    isCheck: "shape" in operation.output && "ok" in (operation.output.shape as object),
  }));
}

let built: Outline[] | undefined;

export function outlines(): Outline[] {
  built ??= JSON.parse(readFileSync(outlinesFile, "utf8")) as Outline[];
  return built;
}

export function outlineOf(name: OperationName): Outline {
  return outlines().find((outline) => outline.name === name) as Outline;
}

/** An answer as text for people, made in this process. */
export async function render(name: OperationName, output: unknown): Promise<string> {
  const { operationNamed } = await import("../features/catalogue.js");
  return operationNamed(name)?.render(output) ?? "";
}
