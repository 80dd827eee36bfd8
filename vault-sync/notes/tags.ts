import type { ContextRecord } from "../../src/core/context/record.js";
import type { ContextView } from "../../src/core/context/view.js";
import { slugOf } from "./keys.js";

export function isDecision(view: ContextView): boolean {
  return view.record?.mode === "Commit";
}

/** A turn that a coding agent's hook captured. */
export function isCaptured(record: ContextRecord | undefined): boolean {
  return record?.tags?.includes("captured") ?? false;
}

export function modeTag(mode: string): string {
  return `ctxbus/mode/${/^[A-Za-z]+$/.test(mode) ? mode.toLowerCase() : slugOf(mode) || "other"}`;
}

/** The sender's tags, and then the mirror's own, on which the Bases and the graph's colours depend. */
export function tagsOf(view: ContextView): string[] {
  if (!view.record) return ["ctxbus/context", "ctxbus/erased"];
  const { record, effective, reliability, status, handshake } = view;
  const states = [
    isDecision(view) && "decision",
    status !== "active" && status,
    handshake === "open" && status === "active" && "waiting",
    (handshake === "declined" || handshake === "mismatched") && handshake,
    reliability.disputed && "disputed",
    reliability.pinnedAt !== undefined && "pinned",
    reliability.band !== "fresh" && reliability.band,
  ];
  return [
    ...new Set((record.tags ?? []).map(obsidianTag).filter(Boolean)),
    "ctxbus/context",
    ...(effective.mode ? [modeTag(effective.mode)] : []),
    ...states.flatMap((state) => (state ? `ctxbus/${state}` : [])),
  ];
}

/** Obsidian's tags have no spaces or punctuation, and are not numbers. No sender's may pass for the mirror's. */
function obsidianTag(tag: string): string {
  const name = tag
    .split("/")
    .map((level) => level.match(/[\p{L}\p{M}\p{N}_-]+/gu)?.join("-"))
    .filter(Boolean)
    .join("/");
  return /^\d+$|^ctxbus\//i.test(name) ? `_${name}` : name;
}
