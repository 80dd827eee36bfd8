import { readFile } from "node:fs/promises";
import { z } from "zod";

export async function readJsonLines<Line>(file: string, schema: z.ZodType<Line>): Promise<Line[]> {
  // TextDecoder drops a byte order mark.
  const lines = new TextDecoder().decode(await readFile(file)).split("\n");
  return lines.flatMap((line, index) => {
    try {
      return line.trim() === "" ? [] : [schema.parse(JSON.parse(line))];
    } catch (cause) {
      const reason = cause instanceof z.ZodError ? z.prettifyError(cause) : String(cause);
      throw new Error(`Line ${index + 1} of ${file} cannot be read: ${reason}`, { cause });
    }
  });
}
