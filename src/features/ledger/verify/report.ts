// A report is an HTML page with two blocks of data: the proofs, and the log's signature over all the rest.
import { utf8ToBytes } from "@noble/hashes/utils.js";
import { base64 } from "@scure/base";
import { z } from "zod";
import { asciiJson } from "./ascii.js";
import { fromBase64, hexDigestOf } from "./bytes.js";
import type { Checkpoint } from "./checkpoint.js";
import { demand } from "./error.js";
import { openNote } from "./note.js";
import { Bundle, ProvenEntry, type VerifiedContext, verifyBundle, verifyEntry } from "./receipt.js";
import { trustedKeys } from "./rotation.js";
import { jsonOf, shaped } from "./shape.js";

export const ReportProofs = z.strictObject({
  format: z.literal("ctxbus-report/1"),
  bundle: Bundle.describe("The traced context comes first."),
  reads: z.array(ProvenEntry).describe("The reads that the page lists."),
});
export type ReportProofs = z.infer<typeof ReportProofs>;

const proofsTag = '<script type="application/json" id="ctxbus-proofs">';
const signatureTag = '<script type="text/plain" id="ctxbus-signature">';
const endTag = "</script>";

/** No origin holds a space, so this cannot be taken for a checkpoint. */
function signedText(unsigned: string): string {
  return `ctxbus report\n${hexDigestOf(unsigned)}\n`;
}

/** Git, mail and editors change line ends and the ends of a file, and a browser shows the same page. */
function withoutTransport(page: string): string {
  return page.replace(/\r\n?/g, "\n").trim();
}

/** Puts the proofs and the signature before the end of a page's body. `sign` makes a signed note of a text. */
export function sealReport(page: string, proofs: ReportProofs, sign: (text: string) => string): string {
  const end = page.lastIndexOf("</body>");
  const json = asciiJson(proofs).replaceAll("<", "\\u003c");
  const withSignature = (signature: string): string =>
    `${page.slice(0, end)}${proofsTag}${json}${endTag}\n${signatureTag}${signature}${endTag}\n${page.slice(end)}`;
  const note = sign(signedText(withoutTransport(withSignature(""))));
  return withSignature(base64.encode(utf8ToBytes(note)));
}

/** Returns what a report proves. It throws if a proof fails, or if any character of the page was changed. */
export function verifyReport(
  html: string,
  key: string | readonly string[],
): { contexts: VerifiedContext[]; checkpoint: Checkpoint; rotations: string[] } {
  const page = withoutTransport(html);
  const [json, signature] = [blockOf(page, proofsTag), blockOf(page, signatureTag)];
  const { bundle, reads } = shaped(
    ReportProofs,
    jsonOf(json.text, "The report's block of proofs"),
    "a report",
  );
  const { contexts, checkpoint } = verifyBundle(bundle, key);
  for (const read of reads) verifyEntry(read, checkpoint);

  const { rotations = [] } = bundle;
  const keys = trustedKeys(key, rotations).filter(({ name }) => name === checkpoint.origin);
  const note = new TextDecoder().decode(fromBase64(signature.text, "The report's signature"));
  demand(
    openNote(note, keys, "The report") === signedText(signature.rest),
    "The page is not the one that the bus signed: its text was changed, or a browser or an editor saved it anew.",
  );
  return { contexts, checkpoint, rotations };
}

/** The text of a block of data, and the page with that block emptied. */
function blockOf(page: string, tag: string): { text: string; rest: string } {
  const opening = page.lastIndexOf(tag);
  const [start, end] = [opening + tag.length, page.indexOf(endTag, opening)];
  demand(opening >= 0 && end >= start, "This page is not a ctxbus report, or has lost its proofs.");
  return { text: page.slice(start, end), rest: page.slice(0, start) + page.slice(end) };
}
