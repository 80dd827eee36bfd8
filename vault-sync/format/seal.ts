import { hash } from "node:crypto";

/**
 * A seal lists a short checksum of each line and property that the mirror wrote into a note.
 * Whatever else is found there later is a person's. So the mirror needs no copy of its notes, and no index.
 */

const digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
const markLength = 4;
const textMarkLength = 12;

// Obsidian rewrites the targets of links when a note is renamed. That is no edit.
const linkTarget = /\[\[[^[\]|\n]*\|/g;

export interface Seal {
  text: string;
  marks: Set<string>;
}

export function markOfLine(line: string): string {
  const text = line.includes("[[") ? line.replace(linkTarget, "[[") : line;
  let sum = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) sum = Math.imul(sum ^ text.charCodeAt(index), 0x01000193);
  sum ^= sum >>> 24;
  return `${digits[sum & 63]}${digits[(sum >> 6) & 63]}${digits[(sum >> 12) & 63]}${digits[(sum >> 18) & 63]}`;
}

export function markOfProperty(name: string, value: unknown): string {
  return markOfLine(`${name}:${typeof value === "string" ? value : JSON.stringify(value)}`);
}

/** Editors trim the ends of lines when they save, so those do not count. */
export function markOfText(block: string): string {
  const trimmed = block.includes("\n") ? block.split("\n").map((line) => line.trimEnd()) : [block];
  return hash("sha256", trimmed.join("\n"), "base64url").slice(0, textMarkLength);
}

export function readSeal(value: unknown): Seal {
  const seal = typeof value === "string" ? value : "";
  const marks = new Set<string>();
  for (let at = textMarkLength; at < seal.length; at += markLength)
    marks.add(seal.slice(at, at + markLength));
  return { text: seal.slice(0, textMarkLength), marks };
}
