import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { keptOf } from "../../src/cli/connect/hook/event.js";
import { lastAnswerIn } from "../../src/cli/connect/hook/transcript.js";
import { readDocument } from "../../src/cli/ingest/document.js";
import { readEnvelope } from "../../src/core/atp/read.js";
import { AtpSettings } from "../../src/core/atp/settings.js";
import { BusError, messageOf } from "../../src/core/errors.js";
import { canonicalText } from "../../src/core/text/canonical.js";
import { decodeText } from "../../src/core/text/decode.js";
import { VerificationError, verifyText } from "../../src/features/ledger/verify/index.js";
import { envelopeOf, readInboxNote } from "../../vault-sync/format/inbox-note.js";
import { keyOfNote, readNote } from "../../vault-sync/format/read-note.js";
import type { Samples } from "./samples.js";

export interface Setting {
  samples: Samples;
  url: string;
  folder: string;
}

export interface Target {
  from: Exclude<keyof Samples, "verifierKey">;
  /** It may end in a result or a named error. */
  read(input: Buffer, setting: Setting): unknown;
}

const atpSettings = AtpSettings.parse({});
const textOf = (input: Buffer): string => canonicalText(decodeText(input));

function posted(path: string, from: Target["from"]): Target {
  return {
    from,
    async read(body, { url }) {
      const type = body[0] === "{".charCodeAt(0) ? "application/json" : "text/plain";
      const answer = await fetch(url + path, { method: "POST", headers: { "content-type": type }, body });
      const text = await answer.text();
      // JSON-RPC has its own number for a 500.
      if (answer.status >= 500 || /"code":(?:-32603|"internal")/.test(text))
        throw new Error(text.slice(0, 200));
    },
  };
}

export const targets: Record<string, Target> = {
  atp: { from: "messages", read: (input) => readEnvelope(decodeText(input), atpSettings) },
  transcript: {
    from: "transcripts",
    read(input, { folder }) {
      writeFileSync(join(folder, "transcript"), input);
      return keptOf(lastAnswerIn(join(folder, "transcript")));
    },
  },
  note: { from: "notes", read: (input) => [keyOfNote(textOf(input)), readNote(textOf(input))] },
  inbox: {
    from: "notes",
    read: (input) => envelopeOf(readInboxNote(textOf(input)), (name) => /ctx_\w+/.exec(name)?.[0]),
  },
  document: { from: "notes", read: (input) => readDocument("0007-queue.md", decodeText(input)) },
  receipt: {
    from: "proofs",
    read: (input, { samples }) => verifyText(decodeText(input), samples.verifierKey),
  },
  remember: posted("/v1/contexts", "messages"),
  a2a: posted("/a2a", "requests"),
  recall: posted("/v1/recall", "recalls"),
  export: {
    from: "exports",
    // A space that holds nothing, since only such a one takes an export.
    read: (input, setting) => {
      const path = `/spaces/import-${Math.floor(performance.now() / 1000)}/v1/import`;
      return posted(`${path}?verifierKey=${encodeURIComponent(setting.samples.verifierKey)}`, "exports").read(
        input,
        setting,
      );
    },
  },
};

export function isNamed(error: unknown): boolean {
  if (error instanceof BusError) return error.status < 500;
  return error instanceof VerificationError || messageOf(error).startsWith("Its properties cannot be read");
}
