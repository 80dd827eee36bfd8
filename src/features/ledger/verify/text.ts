import { z } from "zod";
import { type Checkpoint, openCheckpoint } from "./checkpoint.js";
import { type Consistency, type VerifiedContext, verifyBundle, verifyReceipt } from "./receipt.js";
import { verifyReport } from "./report.js";
import { trustedKeys } from "./rotation.js";
import { jsonOf, shaped } from "./shape.js";

export interface Verified {
  kind: "receipt" | "bundle" | "report" | "checkpoint" | "export";
  checkpoint: Checkpoint;
  contexts: VerifiedContext[];
  /** The handovers that came with it. */
  rotations: string[];
  consistency?: Consistency;
}

const Signed = z.looseObject({ checkpoint: z.string(), rotations: z.array(z.string()).optional() });
const ledgerFields = ["size", "checkpoint", "verifierKey", "earlierKeys", "rotations"];

/** The verifier keys in any text, such as what `ctxbus ledger` printed. */
export function keysIn(text: string): string[] {
  const words = text.split(/\\n|[\s"'`<>,;]/);
  return words.flatMap((word) => /^[^+]+\+[0-9a-f]{8}\+[A-Za-z0-9+/]+/.exec(word)?.[0] ?? []);
}

/**
 * Checks a receipt, a bundle, a report or a checkpoint, whichever the text is.
 * `known` are handovers from elsewhere, which a checkpoint in plain text cannot carry.
 */
export function verifyText(text: string, keys: string | readonly string[], known: string[] = []): Verified {
  const trimmed = text.replace(/\r\n?/g, "\n").trim();
  if (trimmed.startsWith("<") || trimmed.includes('id="ctxbus-proofs"'))
    return { kind: "report", ...verifyReport(trimmed, keys) };
  const value = /^[{[]/.test(trimmed) ? jsonOf(trimmed, "The file") : { checkpoint: checkpointIn(trimmed) };
  const signed = shaped(Signed, value, "a receipt, a bundle, a report or a checkpoint");
  const rotations = [...known, ...(signed.rotations ?? [])];
  const consistency = signed.consistency as Consistency | undefined;

  if (signed.format === "ctxbus-bundle/1") {
    return { kind: "bundle", ...verifyBundle(signed, keys), rotations, consistency };
  }
  if (Object.keys(signed).every((name) => ledgerFields.includes(name))) {
    const checkpoint = openCheckpoint(signed.checkpoint, trustedKeys(keys, rotations));
    return { kind: "checkpoint", checkpoint, contexts: [], rotations };
  }
  // Whatever claims more than a checkpoint is held to all that a receipt must prove.
  const { checkpoint, ...context } = verifyReceipt(signed, keys);
  return { kind: "receipt", checkpoint, contexts: [context], rotations, consistency };
}

/** `ctxbus ledger` prints the keys below the checkpoint, and pasting may put spaces around its lines. */
function checkpointIn(text: string): string {
  const lines = text.split("\n").map((line) => line.trim());
  return `${lines.join("\n").split("\nVerifier key: ")[0]?.trimEnd()}\n`;
}
