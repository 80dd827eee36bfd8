import { z } from "zod";
import { AtpSettings, Vocabulary } from "../../../core/atp/settings.js";
import { HalfLives } from "../../../core/context/half-life.js";
import { SpaceName } from "../../../core/context/space-name.js";
import { BusError } from "../../../core/errors.js";
import { RoutingSettings } from "../../../core/routing-settings.js";
import { counted } from "../../../core/text/counted.js";
import { mayEnter } from "../../../platform/caller.js";
import { advanceLogs } from "../../../platform/database/log.js";
import { insertSpace, listSpaces } from "../../../platform/database/spaces.js";
import { Reason } from "../../../platform/operation/fields.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { appendSpaceEvent } from "../queries/events.js";
import { keptText } from "../secrets.js";
import { changeSettings, forgetSettings, SpaceSettings, settingsForWrite, settingsOf } from "../settings.js";

const Space = z.object({ name: z.string(), settings: SpaceSettings });
const renderSpace = ({ name, settings }: z.infer<typeof Space>): string =>
  `Settings of ${name}:\n${JSON.stringify(settings, null, 2)}`;

export const spaces = defineOperation({
  name: "spaces",
  summary: "List the spaces that the caller may use.",
  scope: "read",
  route: "GET /v1/spaces",
  effect: "reads",
  global: true,
  input: z.strictObject({}),
  output: z.object({
    spaces: z.array(
      z.object({
        name: z.string(),
        log: z.string().describe("Tells this space from another of the same name."),
        size: z.number().describe("How many events it has."),
        createdAt: z.string(),
      }),
    ),
  }),
  async run(_input, { bus, caller }) {
    await advanceLogs(bus.db);
    const own = (await listSpaces(bus.db)).filter(({ name }) => mayEnter(caller, name));
    return {
      spaces: own.map(({ name, origin, size, createdAt }) => ({
        name,
        log: origin,
        size,
        createdAt: createdAt.toISOString(),
      })),
    };
  },
  render: (output) => output.spaces.map(({ name, size }) => `${name}  ${counted(size, "event")}`).join("\n"),
});

export const createSpace = defineOperation({
  name: "createSpace",
  summary: "Make a space, unless it exists.",
  scope: "admin",
  route: "PUT /v1/spaces/{name}",
  effect: "writes",
  global: true,
  input: z.strictObject({ name: SpaceName }),
  output: z.object({ name: z.string(), created: z.boolean() }),
  async run({ name }, { bus, caller }) {
    if (!mayEnter(caller, name)) throw new BusError("forbidden", `This key may not use the space "${name}".`);
    return { name, created: await insertSpace(bus.db, name) };
  },
  status: ({ created }) => (created ? 201 : 200),
  render: ({ name, created }) => (created ? `Made the space ${name}.` : `The space ${name} exists.`),
});

export const settings = defineOperation({
  name: "settings",
  summary: "Return a space's vocabulary, zones, half-lives, retention and routing.",
  scope: "read",
  route: "GET /v1/settings",
  effect: "reads",
  input: z.strictObject({}),
  output: Space,
  run: async (_input, call) => ({ name: call.space, settings: await settingsOf(call) }),
  render: renderSpace,
});

export const configure = defineOperation({
  name: "configure",
  summary: "Change a space's settings. Each field that is given replaces the present one.",
  scope: "admin",
  route: "PATCH /v1/settings",
  effect: "writes",
  input: z.strictObject({
    vocabulary: Vocabulary.optional().describe("Added tags, values and synonyms."),
    zones: AtpSettings.shape.zones.unwrap().optional().describe("If any, a TargetZone must lie in one."),
    strict: z.boolean().optional().describe("An opening message needs all six tags."),
    halfLives: HalfLives.optional().describe("Days by Mode, and factors by Priority."),
    readLog: z.boolean().optional().describe("Record what each resolve and recall returned to whom."),
    secrets: SpaceSettings.shape.secrets
      .unwrap()
      .optional()
      .describe("For a message with a secret in it: warn, redact or hold."),
    expireDays: z
      .number()
      .min(0)
      .max(36_500)
      .nullable()
      .optional()
      .describe("Erase what arrived more than this many days ago, for good. 0 switches that off."),
    legalHold: z.boolean().optional().describe("Stop all erasure and expiry, until this is lifted."),
    reason: Reason.optional().describe("Why the legal hold is set or lifted. It is kept in the ledger."),
    routing: RoutingSettings.optional().describe("How tasks are routed and delivered."),
  }),
  output: Space,
  async run({ reason, ...given }, call) {
    const { bus, space, caller } = call;
    const changes = given.expireDays === 0 ? { ...given, expireDays: null } : given;
    await settingsForWrite(call);
    const changed = await bus.db.transaction(async (tx) => {
      let wasHeld = false;
      const next = await changeSettings(tx, call, (current) => {
        wasHeld = current.legalHold;
        return SpaceSettings.parse({ ...current, ...changes });
      });
      if (next.legalHold !== wasHeld) {
        const kind = next.legalHold ? "legalHoldSet" : "legalHoldLifted";
        const event = {
          kind,
          recordedAt: bus.clock.now(),
          actor: caller.actor,
          facts: {},
          details: { reason: keptText(reason, next) },
        };
        await appendSpaceEvent(tx, space, event);
      }
      return next;
    });
    forgetSettings(call.bus);
    call.bus.signals.emit("committed");
    return { name: call.space, settings: changed };
  },
  render: renderSpace,
});
