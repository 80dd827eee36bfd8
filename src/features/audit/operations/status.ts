import { resolve } from "node:path";
import { z } from "zod";
import { counted } from "../../../core/text/counted.js";
import { advanceLog } from "../../../platform/database/log.js";
import { cursorOf } from "../../../platform/jobs/cursors.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { packageVersion } from "../../../platform/package.js";
import { censusOf } from "../../ledger/queries/census.js";
import { sealFollower } from "../../ledger/seal.js";
import { countOpenHolds } from "../../memory/queries/holds.js";
import { EmbedderStatus, embedderOf } from "../../recall/embedder.js";
import { countUnembedded } from "../../recall/queries/embedding-work.js";
import { listMirrors, saveMirror } from "../queries/mirrors.js";

/** A mirror reports at least this often while it runs. */
const mirrorSilenceMs = 120_000;

const Mirror = z.object({
  name: z.string().describe("`server` for the bus's own vault, else the actor that runs it."),
  backlog: z.number(),
  problem: z.string().optional(),
  folder: z.string().optional().describe("Of the bus's own vault, in local mode."),
});

export const status = defineOperation({
  name: "status",
  summary: "Report a space's size, its backlogs and the state of the embedder.",
  scope: "read",
  route: "GET /v1/status",
  effect: "reads",
  audience: "agents",
  examples: ["status:"],
  input: z.strictObject({}),
  output: z.object({
    space: z.string(),
    version: z.string(),
    database: z.enum(["embedded", "server"]),
    data: z.string().optional().describe("The data folder, in local mode."),
    contexts: z.number().describe("Without the erased ones."),
    erased: z.number(),
    events: z.number(),
    holds: z.number().describe("Those that are open."),
    backlog: z.object({
      embed: z.number().describe("Contexts without a vector of the present model."),
      mirror: z.number().describe("Events that the slowest running mirror has yet to write."),
      seal: z.number().describe("Events that no checkpoint covers yet."),
    }),
    embedder: EmbedderStatus,
    mirrors: z.array(Mirror),
  }),
  async run(_input, { bus, space, caller }) {
    const { db } = bus;
    const events = await advanceLog(db, space);
    const embedder = embedderOf(bus);
    const [{ recorded, erased }, holds, sealed, reports, unembedded] = await Promise.all([
      censusOf(db, space),
      countOpenHolds(db, space),
      cursorOf(db, space, sealFollower),
      listMirrors(db, space, new Date(Date.now() - mirrorSilenceMs)),
      embedder.current && countUnembedded(db, embedder.current.index, space),
    ]);
    const kept = recorded - erased;

    const mirrors: z.infer<typeof Mirror>[] = reports.map(({ name, position, problem }) => ({
      name,
      backlog: Math.max(0, events - position),
      problem: problem ?? undefined,
    }));
    const ownMirror = bus.collaborators.ownMirror(bus);
    if (ownMirror) {
      const { folder, positions, problem } = ownMirror;
      const backlog = Math.max(0, events - (positions[space] ?? 0));
      mirrors.unshift({ name: "server", backlog, problem, folder: caller.local ? folder : undefined });
    }
    return {
      space,
      version: packageVersion,
      database: db.kind,
      data: caller.local ? resolve(bus.config.data) : undefined,
      contexts: kept,
      erased,
      events,
      holds,
      backlog: {
        embed: unembedded ?? kept,
        mirror: Math.max(0, ...mirrors.map(({ backlog }) => backlog)),
        seal: Math.max(0, events - sealed),
      },
      embedder: embedder.status(),
      mirrors,
    };
  },
  render: ({ space, contexts, events, holds, backlog, embedder, mirrors }) =>
    [
      `Space ${space}: ${counted(contexts, "context")}, ${counted(events, "event")}, ${counted(holds, "open hold")}.`,
      `Backlog: ${backlog.embed} to embed, ${backlog.mirror} to mirror, ${backlog.seal} to seal.`,
      embedder.model === "none"
        ? "Embedder: none. Recall works by words alone."
        : `Embedder: ${embedder.model} is ${embedder.state}.${embedder.problem ? ` ${embedder.problem}` : ""}`,
      ...mirrors.flatMap(({ name, problem }) => (problem ? [`Vault (${name}): ${problem}`] : [])),
    ].join("\n"),
});

export const reportMirror = defineOperation({
  name: "reportMirror",
  summary: "Tell the bus how far the caller's vault has followed a space, for `status`.",
  scope: "read",
  route: "PUT /v1/mirror",
  effect: "writes",
  input: z.strictObject({ position: z.int().min(0), problem: z.string().max(500).optional() }),
  output: z.object({}),
  async run({ position, problem = null }, { bus, space, caller }) {
    await saveMirror(bus.db, space, { name: caller.actor, position, problem, reportedAt: new Date() });
    return {};
  },
  render: () => "Noted.",
});
