import { randomFrom } from "../../bench/support/random.js";

/** Makes vectors of length 1, each near one of twenty topics. */
export function topicalVectors(dimensions: number, seed: number) {
  const random = randomFrom(seed);
  const noise = () => Float32Array.from({ length: dimensions }, () => random() + random() + random() - 1.5);
  const topics = Array.from({ length: 20 }, noise);
  return (topic: number) => {
    const sum = noise().map((value, place) => value + topics[topic % topics.length]![place]!);
    const length = Math.hypot(...sum);
    return sum.map((value) => value / length);
  };
}
