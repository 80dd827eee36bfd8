import { z } from "zod";
import { BusError } from "../../../core/errors.js";
import { counted } from "../../../core/text/counted.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { proveConsistency } from "../prove.js";
import { rotateKey } from "../rotate.js";
import { sealedNow } from "../seal.js";
import { Consistency } from "../verify/receipt.js";

export const ledger = defineOperation({
  name: "ledger",
  summary: "Return the latest signed checkpoint, and the key that verifies it.",
  scope: "read",
  route: "GET /v1/ledger",
  effect: "reads",
  input: z.strictObject({}),
  output: z.object({
    size: z.number(),
    checkpoint: z.string().describe("A C2SP signed note."),
    verifierKey: z.string(),
    earlierKeys: z.array(z.string()).describe("Keys that signed this log before a rotation or a restore."),
    rotations: z.array(z.string()).describe("Notes by which each key handed over to the next."),
  }),
  run: (_input, { bus, space }) => sealedNow(bus, space),
  render: ({ checkpoint, verifierKey, earlierKeys }) =>
    [`${checkpoint}\nVerifier key: ${verifierKey}`, ...earlierKeys.map((key) => `Earlier key: ${key}`)].join(
      "\n",
    ),
});

export const consistency = defineOperation({
  name: "consistency",
  summary: "Prove that the log at one size continues the log at an earlier size.",
  scope: "read",
  route: "GET /v1/ledger/consistency",
  effect: "reads",
  input: z.strictObject({
    from: z.int().min(0).describe("The size of the earlier checkpoint."),
    to: z.int().min(0).optional().describe("The size of the later one. By default, the latest."),
  }),
  output: Consistency,
  run: async ({ from, to }, { bus, space }) =>
    proveConsistency(bus, space, await sealedNow(bus, space), from, to),
  render: ({ from, to, proof }) => [`From ${from} to ${to}:`, ...proof].join("\n"),
});

export const rotate = defineOperation({
  name: "rotate",
  summary: "Replace the key that signs checkpoints. The old key signs the handover.",
  scope: "admin",
  route: "POST /v1/ledger/rotate",
  effect: "writes",
  global: true,
  input: z.strictObject({}),
  output: z.object({ spaces: z.number() }),
  async run(_input, call) {
    if (call.caller.spaces !== "all") throw new BusError("forbidden", "This needs a key for all spaces.");
    const spaces = await rotateKey(call);
    call.bus.signals.emit("committed");
    return { spaces };
  },
  render: ({ spaces }) => `A new key signs for ${counted(spaces, "space")}. Back up the key file again.`,
});
