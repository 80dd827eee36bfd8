import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { TestProject } from "vitest/node";
import { openDatabase } from "../../src/platform/database/open.js";

declare module "vitest" {
  interface ProvidedContext {
    template: string;
  }
}

export default async function setUp({ provide }: TestProject) {
  const data = mkdtempSync(join(tmpdir(), "ctxbus-template-"));
  await (await openDatabase({ data, poolSize: 1 })).close();
  provide("template", data);
  return () => rmSync(data, { recursive: true, force: true });
}
