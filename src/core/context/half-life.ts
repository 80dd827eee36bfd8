import { z } from "zod";

const daysByMode = new Map([
  ["Commit", 365],
  ["Synthesize", 180],
  ["Reflect", 180],
  ["VoiceReflect", 180],
  ["Build", 90],
  ["Review", 90],
  ["Organize", 90],
  ["Capture", 30],
]);
const daysOfAddedMode = 90;

const factorByPriority = new Map([
  ["Critical", 4],
  ["High", 2],
  ["Normal", 1],
  ["Low", 0.5],
]);

export const HalfLives = z.strictObject({
  days: z.record(z.string(), z.number().min(0.00001).max(36_500)).default({}).describe("By Mode."),
  factors: z.record(z.string(), z.number().min(0.01).max(100)).default({}).describe("By Priority."),
});
export type HalfLives = z.infer<typeof HalfLives>;

export function halfLifeOf(own: HalfLives, mode = "Capture", priority = "Normal"): number {
  const days = ownValue(own.days, mode) ?? daysByMode.get(mode) ?? daysOfAddedMode;
  return days * (ownValue(own.factors, priority) ?? factorByPriority.get(priority) ?? 1);
}

function ownValue(table: Record<string, number>, name: string): number | undefined {
  return Object.hasOwn(table, name) ? table[name] : undefined;
}
