// Random histories of everything that can happen in a space.
import fc from "fast-check";
import { BusError } from "../../../src/client/index.js";
import { commit, type Space, type TestBus } from "../../support/bus.js";
import { a2a } from "../../support/http.js";

/** `HISTORIES=200 npx vitest run properties` looks further. */
export const runs = {
  seed: Number(process.env.SEED ?? 16),
  numRuns: Number(process.env.HISTORIES ?? 5),
  endOnFailure: true,
};

/** Where an erasure will reach: the fields that a marked message has, and the word that is in all of its text. */
export interface Scope {
  marker: string;
  fields: { user?: string; tags?: string[]; targetZone?: string; thread?: string };
}

export class World {
  readonly contexts: { id: string; marked: boolean; envelope?: object }[] = [];
  readonly holds: { id: string; marked: boolean; envelope: object }[] = [];
  readonly tasks: string[] = [];
  #count = 0;
  marked = false;
  #dice = 0;

  constructor(
    readonly bus: TestBus,
    readonly space: Space,
    readonly scope: Scope,
  ) {}

  async live(history: Step[]) {
    for (const { action, marked, dice } of history) {
      [this.marked, this.#dice] = [marked, dice];
      await actions[action]!(this).catch((error) => {
        // What the history itself has made impossible is no fault.
        const expected = ["erased", "conflict", "intersect_warning"];
        if (!(error instanceof BusError && expected.includes(error.code))) throw error;
      });
    }
  }

  /** One of several, by the step's own dice. */
  pick<Item>(items: readonly Item[]): Item | undefined {
    this.#dice = (this.#dice * 48_271 + 11) % 2_147_483_647;
    return items[this.#dice % (items.length || 1)];
  }

  /** The same text is never made twice. */
  text(what: string) {
    const word = `${this.marked ? this.scope.marker : "plain"}${this.#count++}`;
    const forms = [
      word,
      `${word} ${what}\nand a "second" line ✅`,
      `${what}, ${word}. ${"Ünïcödé 日本語 ".repeat(this.pick([1, 700])!)}`,
    ];
    return this.pick(forms)!.trim();
  }

  envelope(more: object = {}): Record<string, unknown> {
    const name = this.marked ? this.scope.marker : "plain";
    const extras = [
      {},
      { from: this.marked ? `${name}-sender` : "ann", to: "bob" },
      { alias: `ctx_${name}${this.#count}`, at: "2020-01-01T00:00:00Z" },
      { metadata: { [name]: { list: [1.5, null, this.text("metadata")] } }, topic: `${name}-topic` },
      { attachments: [{ name: `${name}.txt`, bytes: Buffer.from(this.text("file")).toString("base64") }] },
      { specialNotes: `Mind ${name}${this.#count}`, expiresAt: "2200-01-01T00:00:00Z" },
      commit(`Decided ${name}${this.#count}`),
    ];
    const elsewhere = {
      targetZone: "/open",
      thread: this.pick(["t1", "t2"]),
      user: this.pick([undefined, "bob"]),
    };
    return {
      mode: "Capture",
      ...elsewhere,
      ...this.pick(extras),
      ...(this.marked && this.scope.fields),
      body: this.text("body"),
      ...more,
    };
  }

  /** A context of the step's own kind, marked or not. */
  own() {
    return this.pick(this.contexts.filter(({ marked }) => marked === this.marked));
  }

  note(id: string | undefined, envelope?: object) {
    if (id && !this.contexts.some((known) => known.id === id))
      this.contexts.push({ id, marked: this.marked, envelope });
  }

  async remember(envelope: object, message: unknown = envelope) {
    try {
      this.note((await this.space.remember(message as never)).id, envelope);
    } catch (error) {
      const id = (error as BusError).details?.hold as string | undefined;
      if (!id) throw error;
      this.holds.push({ id, marked: this.marked, envelope });
    }
  }

  async withHold(act: (hold: World["holds"][number]) => Promise<unknown>) {
    const hold = this.pick(this.holds.filter(({ marked }) => marked === this.marked));
    if (hold) await act(hold);
  }
}

const nested = (depth: number): unknown => (depth === 0 ? "deep" : [nested(depth - 1)]);

/** Each is named for its operation. */
const actions: Record<string, (world: World) => Promise<unknown>> = {
  remember: (world) => world.remember(world.envelope()),
  async "remember a link"(world) {
    const target = world.pick(world.contexts)?.id;
    const link = world.pick([{ replyTo: target }, { refs: [target] }, { supersedes: [target] }]);
    if (target) await world.remember(world.envelope(link));
  },
  async "remember again"(world) {
    const { envelope } = world.pick(world.contexts.filter(({ marked }) => !marked)) ?? {};
    const thread = (world.marked && world.scope.fields.thread) || "t3";
    // After a later word on its topic, it would be a new context.
    if (envelope && !("topic" in envelope))
      await world.space.remember({ ...envelope, alias: undefined, thread });
  },
  async "remember a fault"(world) {
    const envelope = world.envelope();
    const faulty = {
      ...envelope,
      ...world.pick([{ mode: "Nope" }, { unknown: nested(30) }, { Owner: "me" }]),
    };
    await world.remember(
      envelope,
      "unknown" in faulty ? faulty : world.pick([faulty, { message: JSON.stringify(faulty) }]),
    );
    if (world.pick([true, false])) await world.remember(envelope);
  },
  async "remember a wrong ack"(world) {
    const replyTo = world.pick(world.contexts)?.id;
    const envelope = world.envelope({ replyTo });
    if (replyTo)
      await world.remember(envelope, { ...envelope, from: "bob", acks: { specialNotes: "something else" } });
  },
  async "remember over A2A"(world) {
    const envelope = world.envelope();
    const agent = a2a(world.space.url);
    const { task, data } = await agent.say({ skill: "remember", ...envelope, mode: "Typo" });
    world.tasks.push(task.id);
    const hold = data?.error?.hold ?? data?.hold;
    world.holds.push({ id: hold, marked: world.marked, envelope });
    if (world.pick([true, false])) {
      world.note(
        (await agent.say({ skill: "remember", ...envelope }, { taskId: task.id })).data?.id,
        envelope,
      );
    }
  },
  async rememberMany(world) {
    const { results } = await world.space.rememberMany({
      contexts: [world.envelope(), world.envelope({ replyTo: "$0" })],
    });
    for (const { id } of results) world.note(id);
  },
  async import(world) {
    const envelope = world.envelope();
    await world.space.import({ lines: JSON.stringify([envelope]) });
    await world.remember(envelope);
  },
  "arbitrate by correcting": (world) =>
    world.withHold(async ({ id, envelope }) => {
      const message = world.pick([envelope, { ...envelope, priority: "Whenever" }]);
      world.note(
        (await world.space.arbitrate({ id, action: "correct", message, reason: world.text("why") })).id,
      );
    }),
  "arbitrate by rejecting": (world) =>
    world.withHold(({ id }) => world.space.arbitrate({ id, action: "reject", reason: world.text("why") })),
  async feedback(world) {
    const verdict = world.pick(["confirm", "dispute", "pin", "unpin", "retract"] as const)!;
    const ref = world.own()?.id;
    if (ref) await world.space.feedback({ ref, verdict, reason: world.text("reason").slice(0, 500) });
  },
  async recall(world) {
    // A query is kept with what it returned, so one that finds nothing is beyond an erasure's reach.
    const ref = world.own()?.id;
    const { record, status } = ref ? await world.space.resolve({ ref }) : { record: undefined, status: "" };
    if (status === "active")
      await world.space.recall({ query: record!.body!.slice(0, 60), user: "*", limit: 50 });
  },
  async dispatch(world) {
    const { taskId, id } = await world.space.dispatch(world.envelope({ to: "worker", at: undefined }));
    world.note(id);
    await world.space.task({ taskId, wait: 30 });
  },
  configure: (world) =>
    world.space.configure(
      world.pick([{ secrets: "redact" as const }, { expireDays: 30_000 }, { halfLives: {} }])!,
    ),
  async "configure a legal hold"({ space }) {
    await space.configure({ legalHold: true, reason: "Case 7" });
    await space.configure({ legalHold: false });
  },
  async erase(world) {
    const ref = world.pick(world.contexts)?.id;
    if (ref) await world.space.erase({ ref, reason: "Asked for" });
  },
  async eraseMany(world) {
    const since = new Date(world.bus.clock.now() - 3_600_000).toISOString();
    const hold = world.pick(world.holds)?.id;
    const filters = [
      { thread: "t1" },
      { thread: "t3" },
      { user: "bob" },
      { since },
      hold ? { hold } : { from: "ann" },
    ];
    await world.space.eraseMany(world.pick(filters)!);
  },
  rotate: ({ space }) => space.rotate(),
  "let a day pass": async ({ bus }) => bus.clock.pass(86_400_000),
};

export const actionNames = Object.keys(actions);

export interface Step {
  action: string;
  marked: boolean;
  dice: number;
}

const step = (names: string[]) =>
  fc.record({ action: fc.constantFrom(...names), marked: fc.boolean(), dice: fc.noBias(fc.nat(2 ** 30)) });

/** A few writes, and then every action at least once, in any order. */
export const histories: fc.Arbitrary<Step[]> = fc
  .tuple(
    fc.array(step(["remember", "remember a fault"]), { minLength: 4, maxLength: 4 }),
    fc.array(step(actionNames), { maxLength: 12 }),
    fc.tuple(...actionNames.map((name) => step([name]))),
  )
  .chain(([first, ...rest]) => {
    const steps = rest.flat();
    return fc.shuffledSubarray(steps, { minLength: steps.length }).map((shuffled) => [...first, ...shuffled]);
  });
