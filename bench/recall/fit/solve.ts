// Fits linear weights by a softmax loss over lists, with Newton's method. A logistic model is the case of two rows.
import type { Weights } from "../../../src/features/recall/ranking/weights.js";

export interface Example {
  /** The values of each choice, in the order of the names. */
  rows: number[][];
  /** How much each choice is the right one. */
  targets: number[];
  weight: number;
}

const mostSteps = 25;
const closeEnough = 1e-3;

export function yesOrNo(values: number[], isYes: boolean, weight: number): Example {
  return { rows: [values, values.map(() => 0)], targets: isYes ? [1, 0] : [0, 1], weight };
}

/** `ridge` pulls each weight towards 0, which keeps a rare value from getting a large one. */
export function solve(names: string[], examples: Example[], ridge: number, start: Weights = {}): Weights {
  const total = examples.reduce((sum, { weight }) => sum + weight, 0);
  let weights = names.map((name) => start[name] ?? 0);
  for (let step = 0, size = Infinity; step < mostSteps && size > closeEnough; step++) {
    const gradient = weights.map((weight) => ridge * total * weight);
    const curvature = names.map((_, row) => names.map((_, column) => (row === column ? ridge * total : 0)));
    for (const example of examples) addSlopes(example, weights, gradient, curvature);
    const change = solveLinear(curvature, gradient);
    size = Math.max(...change.map(Math.abs));
    // Far from the optimum a full step overshoots.
    weights = weights.map((weight, index) => weight - (change[index] as number) / Math.max(1, size / 2));
  }
  return Object.fromEntries(
    names.map((name, index) => [name, Number((weights[index] as number).toFixed(2))]),
  );
}

function addSlopes(
  { rows, targets, weight }: Example,
  weights: number[],
  gradient: number[],
  curvature: number[][],
): void {
  const scores = rows.map((row) =>
    row.reduce((sum, value, index) => sum + value * (weights[index] as number), 0),
  );
  const best = Math.max(...scores);
  const odds = scores.map((score) => Math.exp(score - best));
  const sum = odds.reduce((all, each) => all + each, 0);
  const mass = targets.reduce((all, each) => all + each, 0);
  const mean = weights.map(() => 0);
  for (const [place, row] of rows.entries()) {
    const chance = (odds[place] as number) / sum;
    addScaled(mean, row, chance);
    addScaled(gradient, row, weight * (mass * chance - (targets[place] as number)));
    addOuter(curvature, row, weight * mass * chance);
  }
  addOuter(curvature, mean, -weight * mass);
}

function addScaled(sum: number[], values: number[], factor: number): void {
  for (let index = 0; index < sum.length; index++)
    sum[index] = (sum[index] as number) + factor * (values[index] as number);
}

function addOuter(matrix: number[][], values: number[], factor: number): void {
  for (const [index, value] of values.entries())
    if (value !== 0) addScaled(matrix[index] as number[], values, factor * value);
}

/** By Gauss and Jordan. The matrix is positive definite, so it needs no pivoting. */
function solveLinear(matrix: number[][], values: number[]): number[] {
  const rows = matrix.map((row, index) => [...row, values[index] as number]);
  for (const [column, pivot] of rows.entries()) {
    for (const row of rows)
      if (row !== pivot) addScaled(row, pivot, -(row[column] as number) / (pivot[column] as number));
  }
  return rows.map((row, index) => (row.at(-1) as number) / (row[index] as number));
}
