import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { startBus } from "../../support/bus.js";

const { cases } = JSON.parse(readFileSync(new URL("../../fixtures/atp.json", import.meta.url), "utf8"));
const known = new Map<string, { id: string; hash: string }>();
let url: string;
beforeAll(async () => {
  ({ url } = await startBus());
});

test.each(cases as any[])(
  "$name",
  async ({ name, message, record, exactRecord, hash, sameIdAs, repliesTo, faults, suggestion }) => {
    const isText = typeof message === "string";
    const body = (isText ? message : JSON.stringify(message)).replace(
      /\{\{(.+?)\}\}/g,
      (_, other) => known.get(other)!.id,
    );
    const response = await fetch(`${url}/v1/contexts`, {
      method: "POST",
      body,
      headers: { "content-type": isText ? "text/plain" : "application/json" },
    });
    const answer: any = await response.json();

    if (faults) {
      expect(response.status).toBe(422);
      expect(answer.error.message).toMatch(
        /^Intersect_Warning: Tag not mapped in ATP\.\nRequest human arbitration or memory recall\./,
      );
      expect(new Set(answer.error.faults.map((fault: any) => fault.code))).toEqual(new Set(faults));
      if (suggestion) expect(answer.error.faults[0].suggestion).toBe(suggestion);
      return;
    }
    expect(answer.error).toBeUndefined();
    known.set(name, answer);
    const view: any = await (await fetch(`${url}/v1/contexts/${answer.id}`)).json();
    expect(answer.id).toBe(sameIdAs ? known.get(sameIdAs)!.id : `ctx_${(hash ?? view.hash).slice(0, 16)}`);
    if (hash) expect(view.hash).toBe(hash);
    if (exactRecord) expect(view.record).toEqual(exactRecord);
    if (repliesTo) expect(view.record.replyTo).toBe(known.get(repliesTo)!.hash);
    for (const [field, value] of Object.entries(record ?? {}))
      expect(view.record[field] ?? null).toEqual(value);
  },
);
