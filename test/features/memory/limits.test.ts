import { expect, test } from "vitest";
import { newStore } from "../../support/database.js";
import { serve, storeFlags } from "../../support/program.js";

const mebibytes = (piece: string, count: number) =>
  piece.repeat(Math.floor((count * 2 ** 20) / piece.length));

test("input far past each limit is refused by a process with a small heap, which then still answers", async () => {
  const { url } = await serve([...storeFlags(await newStore()), "--model", "none", "--no-vault"], {
    NODE_OPTIONS: "--max-old-space-size=200",
  });
  const bodies = [
    () => mebibytes("x", 17),
    () => `{"body": ${mebibytes("[", 17)}`,
    () => `{"body": "x", "refs": [${mebibytes("{},", 17)}{}]}`,
    () => JSON.stringify({ attachments: [{ bytes: mebibytes("QUFB", 17) }] }),
  ];
  for (const [place, make] of bodies.entries()) {
    for (const type of place > 0 ? ["text/plain", "application/json"] : ["text/plain"]) {
      const response = await fetch(`${url}/v1/contexts`, {
        method: "POST",
        body: make(),
        headers: { "content-type": type },
      });
      expect([place, type, response.status]).toEqual([place, type, 413]);
    }
  }
  const tooLong = await fetch(`${url}/v1/contexts`, { method: "POST", body: mebibytes("x", 40) });
  expect(await tooLong.json()).toMatchObject({ error: { code: "limit_exceeded" } });
  expect((await fetch(`${url}/v1/contexts`, { method: "POST", body: mebibytes("x ", 1) })).status).toBe(201);
});
