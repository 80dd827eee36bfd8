import type { Card } from "../registry/card.js";
import { labelOf, termsOf } from "./words.js";

/** `Mode/ActionType` to the capability needed. Null leaves the choice to the words of the task. */
export type CapabilityTable = Record<string, string | null>;

const defaultTable: CapabilityTable = {
  "Build/*": "code_generation",
  "Build/Reflect": "review",
  "Build/Summarize": "summarization",
  "Review/*": "review",
  "Organize/*": "organization",
  "Organize/Scaffold": "planning",
  "Organize/Summarize": "summarization",
  "Capture/Execute": "note_taking",
  "Synthesize/*": "synthesis",
  "Synthesize/Scaffold": "planning",
  "Synthesize/Summarize": "summarization",
  "Commit/*": "version_control",
  "Reflect/*": "reflection",
  "VoiceReflect/*": "reflection",
  "*/Summarize": "summarization",
};

/** The most specific row wins, and any row of the space's own wins over the defaults. */
export function capabilityNeeded(own: CapabilityTable, mode = "*", actionType = "*"): string | undefined {
  const rows = [`${mode}/${actionType}`, `${mode}/*`, `*/${actionType}`, "*/*"].map((row) =>
    row.toLowerCase(),
  );
  for (const table of [own, defaultTable]) {
    const names = Object.keys(table);
    for (const row of rows) {
      const name = names.find((each) => each.toLowerCase() === row);
      if (name !== undefined) return table[name] ?? undefined;
    }
  }
  return undefined;
}

/** How cards in the wild name each default capability, in a tag and in a sentence. */
const known: Record<string, { tags: string[]; described: RegExp }> = {
  code_generation: {
    tags: ["coding", "coder", "codegen", "programming", "code_writing", "write_code", "generate_code"],
    described:
      /\b(?:writ|generat|implement|scaffold|build|creat)\w*\b[^.;]{0,40}\b(?:code|programs?|functions?|scripts?|software)\b|\bcode generat|\b(?:coder|coding|programmer)\b/i,
  },
  review: {
    tags: ["reviewer", "reviewing", "code_review", "critique", "audit"],
    described: /\b(?:review|critiqu|audit|proofread)/i,
  },
  planning: { tags: ["plan", "planner", "task_decomposition"], described: /\bplan(?:s|ner|ning)?\b/i },
  summarization: { tags: ["summary", "summarize", "summarise", "summarisation"], described: /\bsummar[iy]/i },
  organization: {
    tags: ["organize", "organise", "organisation", "triage"],
    described: /\b(?:organi[sz](?:e|es|ing)\b|triag|categori[sz])/i,
  },
  synthesis: { tags: ["synthesize", "synthesise", "research"], described: /\b(?:synthesi|research)/i },
  note_taking: { tags: ["notes", "capture", "transcription"], described: /\b(?:tak\w+ notes|transcri)/i },
  version_control: { tags: ["git", "commit", "vcs"], described: /\b(?:git|commits?|version control)\b/i },
  reflection: { tags: ["reflect", "retrospective"], described: /\b(?:reflect|retrospect)/i },
};

const capabilityByLabel = new Map(
  Object.entries(known).flatMap(([name, { tags }]) => [name, ...tags].map((tag) => [labelOf(tag), name])),
);

/** Frameworks put these on every card that they generate, so they say nothing about the agent. */
const frameworkLabels = new Set(
  ["llm", "model", "tools", "custom", "custom_agent", "agent", "workflow", "sub_agent", "orchestration"].map(
    labelOf,
  ),
);

export type Source = "admin" | "tag" | "description";

export interface Profile {
  /** The tags and stated capabilities, as written. */
  tags: string[];
  /** Where each label comes from, by `keyOf`. */
  labels: Map<string, Source>;
  /** What the card says in sentences. */
  prose: string;
  proseTerms: Set<string>;
  tagged: boolean;
}

/** Equal for every name of one capability. */
export function keyOf(capability: string): string {
  const label = labelOf(capability);
  return capabilityByLabel.get(label) ?? label;
}

export function isDefaultCapability(tag: string): boolean {
  return capabilityByLabel.has(labelOf(tag));
}

export function profileOf(card: Pick<Card, "description" | "skills">, stated: string[]): Profile {
  const tags = card.skills.flatMap((skill) => skill.tags).filter((tag) => !frameworkLabels.has(labelOf(tag)));
  const named = [...tags, ...card.skills.flatMap(({ id, name }) => [id, name])];
  const prose = [
    card.description,
    ...card.skills.flatMap(({ name, description }) => [name, description]),
  ].join(". ");
  return {
    tags: [...new Set([...stated, ...tags])],
    labels: new Map([
      ...named.map((label): [string, Source] => [keyOf(label), "tag"]),
      ...stated.map((label): [string, Source] => [keyOf(label), "admin"]),
    ]),
    prose,
    proseTerms: new Set(termsOf(prose)),
    tagged: tags.length > 0,
  };
}

/** Why an agent is taken to have a capability, or undefined if it has not. */
export function sourceOf(profile: Profile, capability: string): Source | undefined {
  const key = keyOf(capability);
  const labelled = profile.labels.get(key);
  if (labelled || profile.tagged) return labelled;
  if (Object.hasOwn(known, key)) return known[key]?.described.test(profile.prose) ? "description" : undefined;
  const terms = termsOf(capability);
  return terms.length > 0 && terms.every((term) => profile.proseTerms.has(term)) ? "description" : undefined;
}

/** Which of the capabilities that a space's table can ask for an agent has. */
export function capabilitiesOf(profile: Profile, own: CapabilityTable): string[] {
  const askable = new Set([...Object.values(defaultTable), ...Object.values(own)]);
  return [...askable].filter(
    (name): name is string => name !== null && sourceOf(profile, name) !== undefined,
  );
}
