// Checks what a bus says without trusting it. Nothing here touches a network, a disk or a Node API.
export { type Checkpoint, openCheckpoint, parseCheckpoint, verifyConsistency } from "./checkpoint.js";
export { VerificationError } from "./error.js";
export { ExportVerifier } from "./export.js";
export type { Entry, Leaf } from "./leaf.js";
export { Bundle, Receipt, type VerifiedContext, verifyBundle, verifyReceipt } from "./receipt.js";
export { verifyReport } from "./report.js";
export { trustedKeys } from "./rotation.js";
export { keysIn, type Verified, verifyText } from "./text.js";
