import { type Bus, perBus } from "../bus.js";
import { BusError, messageOf } from "../errors.js";
import type { Match } from "./current.js";
import { passagesOf } from "./document.js";
import { openLocalModel } from "./models/local.js";
import type { Model } from "./models/model.js";

export const rerankDepth = 30;
const weight = 1;

const rerankerOf = perBus((bus) => {
  let loading: Promise<Model> | undefined;
  bus.onClose(async () => (await loading?.catch(() => undefined))?.close(), "last");
  return (name: string): Promise<Model> => {
    const { modelCache: cache, modelThreads: threads, wasm: portable } = bus.config;
    loading ??= openLocalModel({ name, cache, threads, portable }, bus.stopping).catch((error: unknown) => {
      loading = undefined;
      throw new BusError("unavailable", `The reranker ${name} did not load: ${messageOf(error)}`, {
        retryAfter: 60,
      });
    });
    return loading;
  };
});

/** Lets a cross-encoder read the query beside each match, and adds its opinion to the score. */
export async function reranked(bus: Bus, query: string, matches: Match[]): Promise<Match[]> {
  const name = bus.config.rerankModel;
  if (!name)
    throw new BusError("invalid_input", "`rerank` needs a bus that was started with --rerank-model.");
  const read = matches.slice(0, rerankDepth);
  const model = await rerankerOf(bus)(name);
  const outputs = await model.run(
    read.map(({ context: { record } }) => [
      query,
      (record && passagesOf({ ...record, body: record.body?.slice(0, 4000) })[0]) ?? "",
    ]),
    true,
  );
  const logits = outputs.map((output) => output.at(-1) ?? 0);
  const [least, most] = [Math.min(...logits), Math.max(...logits)];
  return matches.map((match, place) => {
    const rerank = (weight * ((logits[place] ?? least) - least)) / (most - least || 1);
    return { ...match, score: match.score + rerank, why: { ...match.why, rerank } };
  });
}
