import fc from "fast-check";
import { expect, test } from "vitest";
import { passagesIn } from "../../../src/features/recall/text/passages.js";

test("passages cover a text without gaps, are of like size, and cut no character", () => {
  const piece = fc.constantFrom("word ", "A sentence ends. ", "\n\n", "火山。", "😀", "x".repeat(90));
  const texts = fc
    .array(fc.tuple(piece, fc.nat(60)), { maxLength: 20 })
    .map((runs) => runs.map(([text, times]) => text.repeat(times)).join(""));
  fc.assert(
    fc.property(texts, (text) => {
      const passages = passagesIn(text).map(({ start, end }) => text.slice(start, end));
      expect(passages.join("")).toBe(text);
      for (const passage of passages) {
        expect(passage.isWellFormed()).toBe(true);
        expect(passage.length).toBeLessThanOrEqual(812);
        if (passages.length > 1) expect(passage.length).toBeGreaterThan(60);
      }
    }),
    { seed: 3, numRuns: 200 },
  );
});
