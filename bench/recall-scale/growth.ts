// Whether any everyday request costs more at ten times the data.
import type { Client } from "../../src/client/index.js";
import { messageAt, queryAt } from "../support/corpus.js";
import { heading, median, row, timesOf } from "../support/measure.js";
import { drained, type Server } from "../support/server.js";
import { everyone } from "./nearest.js";

interface Subject {
  client: Client;
  /** Some of its contexts. */
  ids: string[];
  /** When half of its contexts had arrived. */
  halfway: string;
}

type Request = (subject: Subject, round: number) => Promise<unknown>;

let [asked, written] = [100_000, 20_000_000];
const recallWith =
  (more: (subject: Subject) => object): Request =>
  (subject) =>
    subject.client.recall({ query: queryAt(asked++), ...everyone, ...more(subject) });
const ref = ({ ids }: Subject, round: number): string => ids[round % ids.length] as string;

/** Those that write come last. */
const requests: Record<string, Request> = {
  recall: recallWith(() => ({})),
  "recall with `asOf`": recallWith(({ halfway }) => ({ asOf: halfway })),
  "recall with `since`": recallWith(({ halfway }) => ({ since: halfway })),
  "recall without a query": ({ client }) => client.recall(everyone),
  brief: ({ client }) => client.brief(everyone),
  resolve: (subject, round) => subject.client.resolve({ ref: ref(subject, round) }),
  thread: ({ client }, round) => client.thread({ thread: `thread-${round}`, ...everyone }),
  threads: ({ client }) => client.threads(everyone),
  speakers: ({ client }) => client.speakers({}),
  watch: ({ client }, round) => client.watch({ after: round }),
  events: ({ client }) => client.events({}),
  history: (subject, round) => subject.client.history({ ref: ref(subject, round) }),
  trace: (subject, round) => subject.client.trace({ ref: ref(subject, round) }),
  prove: (subject, round) => subject.client.prove({ ref: ref(subject, round) }),
  status: ({ client }) => client.status(),
  remember: ({ client }) => client.remember({ ...messageAt(written++) }),
  feedback: (subject, round) => subject.client.feedback({ ref: ref(subject, round), verdict: "confirm" }),
  erase: (subject, round) => subject.client.erase({ ref: ref(subject, round) }),
};

async function subjectOf(bus: Server, count: number): Promise<Subject> {
  const { client } = bus;
  await drained(bus);
  const { events } = await client.status();
  const { changes } = await client.watch({ after: Math.floor(events / 2), limit: count });
  const ids = changes.flatMap(({ id }) => id ?? []);
  return { client, ids, halfway: (await client.resolve({ ref: ids[0] as string })).recordedAt };
}

/** Both buses must be as warm as each other. It writes to them. */
export async function measureGrowth(larger: Server, smaller: Server, rounds: number): Promise<void> {
  heading("The median of each request, against among a tenth of the contexts");
  const [all, tenth] = [await subjectOf(larger, 2 * rounds), await subjectOf(smaller, 2 * rounds)];
  for (const [name, request] of Object.entries(requests)) {
    const times = await timesOf(rounds, {
      all: (round) => request(all, round),
      tenth: (round) => request(tenth, round),
    });
    row(name, "ms", median(times.all), median(times.tenth));
  }
}
