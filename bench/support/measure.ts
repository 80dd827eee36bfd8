import { cpus } from "node:os";

export function quantile(values: number[], share: number): number {
  return (
    values.toSorted((one, other) => one - other)[
      Math.min(values.length - 1, Math.floor(values.length * share))
    ] ?? Number.NaN
  );
}

export function median(values: number[]): number {
  return quantile(values, 0.5);
}

export async function millisecondsOf(work: () => unknown): Promise<number> {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

/** Takes turns among the rivals, so that the machine's drift falls on all alike. The first rounds only warm up. */
export async function timesOf<Name extends string>(
  rounds: number,
  rivals: Record<Name, (round: number) => unknown>,
): Promise<Record<Name, number[]>> {
  const entries = Object.entries<(round: number) => unknown>(rivals).map(([name, run]) => ({
    name,
    run,
    times: [] as number[],
  }));
  for (let round = 0; round < rounds * 1.2; round++) {
    for (const { run, times } of entries) times.push(await millisecondsOf(() => run(round)));
  }
  return Object.fromEntries(entries.map(({ name, times }) => [name, times.slice(-rounds)])) as Record<
    Name,
    number[]
  >;
}

export function heading(title: string): void {
  console.log(
    `\n### ${title}\n\n${cpus().length} cores of ${cpus()[0]?.model}, Node ${process.version}\n\n| Measure | Figure | Against | Ratio |\n|---|---|---|---|`,
  );
}

export function row(measure: string, unit: string, figure: number, against?: number): void {
  const shown = (value: number): string =>
    `${Number(value.toPrecision(3)).toLocaleString("en")} ${unit}`.trim();
  console.log(
    `| ${measure} | ${shown(figure)} | ${against === undefined ? "" : shown(against)} | ${against === undefined ? "" : (figure / against).toFixed(2)} |`,
  );
}
