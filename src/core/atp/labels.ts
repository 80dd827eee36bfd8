import { oneLine } from "../text/canonical.js";
import { assertWithin } from "./refusals.js";

/** The `tags` of a record, from a list, from `a, b`, or from `#a #b`. */
export function labelsOf(given: string | string[]): string[] {
  const labels = new Set((Array.isArray(given) ? given : split(given.trim())).map(oneLine).filter(Boolean));
  assertWithin("tags", labels.size);
  for (const label of labels) assertWithin("nameLength", label.length, "A tag");
  return [...labels].sort();
}

/** Whether `labelsOf` gives these back from a list with commas. */
export function arePlainLabels(labels: string[]): boolean {
  return labels.every((label) => !/^[#["]|,/.test(label));
}

function split(text: string): string[] {
  const words = text.split(/[\s,]+/).filter(Boolean);
  if (words.every((word) => word.startsWith("#"))) return words.map((word) => word.slice(1));
  return text.replace(/^\[(.*)\]$/s, "$1").split(",");
}
