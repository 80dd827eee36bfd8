import type { Call } from "../../../platform/call.js";
import { signerFor } from "../../ledger/keys.js";
import { sealReport } from "../../ledger/verify/report.js";
import type { StoredContext } from "../../memory/queries/contexts.js";
import type { Trace } from "../trace.js";
import { gatherDossier } from "./gather.js";
import { pageOf } from "./page.js";

/** The first page of a trace as one HTML file, with its proofs and the ledger's signature. */
export async function reportOf(
  call: Call,
  root: StoredContext,
  traced: { trace: Trace; keys: number[] },
  asOf: number | undefined,
): Promise<string> {
  const dossier = await gatherDossier(call, root, traced, asOf);
  const { origin } = dossier.checkpoint;
  const signer = await call.bus.db.transaction((tx) => signerFor(call.bus, tx));
  const page = pageOf(dossier, signer.verifierKey(origin));
  return sealReport(page, dossier.proofs, (text) => signer.signNote(origin, text));
}
