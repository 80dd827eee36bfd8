/** The six signal tags, in the order in which they are written. */
export const signalTags = [
  "mode",
  "context",
  "priority",
  "actionType",
  "targetZone",
  "specialNotes",
] as const;
export type SignalTag = (typeof signalTags)[number];

/** The tags that have an `_Ack`. Context is answered by Context_Ref instead. */
export const ackedTags = ["mode", "priority", "actionType", "targetZone", "specialNotes"] as const;
export type AckedTag = (typeof ackedTags)[number];

export const builtInValues = {
  mode: ["Build", "Review", "Organize", "Capture", "Synthesize", "Commit", "Reflect", "VoiceReflect"],
  priority: ["Critical", "High", "Normal", "Low"],
  actionType: ["Summarize", "Scaffold", "Execute", "Reflect"],
  signal: ["handoff", "accept", "decline", "ask", "rephrase", "ref", "ref_ack", "intersect_warning"],
} as const;
export type EnumTag = keyof typeof builtInValues;
export const enumTags = Object.keys(builtInValues) as EnumTag[];

/** What a tag's name stands for. `name` is the spelling that the bus writes. */
export type Tag = { name: string } & (
  | { kind: "enum"; field: EnumTag | "expect"; values: EnumTag }
  | { kind: "line"; field: "context" | "targetZone" | "specialNotes" }
  | { kind: "name"; field: "from" | "to" | "thread" | "user" | "topic" }
  | { kind: "time"; field: "at" | "deadline" | "expiresAt" }
  | { kind: "flag"; field: "verbatim" | "redact" }
  | { kind: "references"; field: "refs" | "supersedes" }
  | { kind: "ack"; field: AckedTag }
  | { kind: "extra"; field: string; takesBullets: boolean }
  | { kind: "tags" | "metadata"; field?: undefined }
  | { kind: "nonce" | "hops" | "version" | "ctx" | "alias" | "replyTo"; field?: undefined }
);

export const tagNames = {
  mode: "Mode",
  context: "Context",
  priority: "Priority",
  actionType: "ActionType",
  targetZone: "TargetZone",
  specialNotes: "SpecialNotes",
  signal: "Signal",
} as const;

const extensionTags = [
  "Agent_Profile",
  "Output_Type",
  "Context_Source",
  "Free_Text_Prompt",
  "MetaLink",
  "gpt_role",
];
const listTags = ["Suggested KB Actions", "memory_keys"];

export const builtInTags: readonly Tag[] = [
  ...enumTags.map((field): Tag => ({ name: tagNames[field], kind: "enum", field, values: field })),
  { name: "Context", kind: "line", field: "context" },
  { name: "TargetZone", kind: "line", field: "targetZone" },
  { name: "SpecialNotes", kind: "line", field: "specialNotes" },
  { name: "From", kind: "name", field: "from" },
  { name: "To", kind: "name", field: "to" },
  { name: "Thread", kind: "name", field: "thread" },
  { name: "At", kind: "time", field: "at" },
  { name: "Deadline", kind: "time", field: "deadline" },
  { name: "Nonce", kind: "nonce" },
  { name: "Hops", kind: "hops" },
  { name: "Ctx", kind: "ctx" },
  { name: "Alias", kind: "alias" },
  { name: "ReplyTo", kind: "replyTo" },
  { name: "Context_Ref", kind: "replyTo" },
  { name: "Refs", kind: "references", field: "refs" },
  { name: "Supersedes", kind: "references", field: "supersedes" },
  { name: "Expect", kind: "enum", field: "expect", values: "signal" },
  { name: "atp_version", kind: "version" },
  ...ackedTags.map((field): Tag => ({ name: `${tagNames[field]}_Ack`, kind: "ack", field })),
  ...extensionTags.map((name) => extensionTag(name, false)),
  ...listTags.map((name) => extensionTag(name, true)),
];

/**
 * The bus's own tags, whose names are everyday words. So that a message which uses one in another way keeps its
 * id, they need a colon, and a space that has given such a name a meaning of its own keeps that meaning.
 */
export const everydayTags: readonly Tag[] = [
  { name: "User", kind: "name", field: "user" },
  { name: "User_Id", kind: "name", field: "user" },
  { name: "Thread_Id", kind: "name", field: "thread" },
  { name: "Session_Id", kind: "name", field: "thread" },
  { name: "Conversation_Id", kind: "name", field: "thread" },
  { name: "Topic", kind: "name", field: "topic" },
  { name: "Tags", kind: "tags" },
  { name: "Metadata", kind: "metadata" },
  { name: "Verbatim", kind: "flag", field: "verbatim" },
  { name: "Redact", kind: "flag", field: "redact" },
  { name: "ExpiresAt", kind: "time", field: "expiresAt" },
];

/** Whether a tag's name shows by itself that it is meant as a tag. */
export function isDistinctive(tag: Tag | undefined): tag is Tag {
  return tag !== undefined && !everydayTags.includes(tag);
}

/** The protocol's own second spellings, of tags and of values. */
export const builtInSynonyms: Readonly<Record<string, string>> = {
  Action: "ActionType",
  Action_Ack: "ActionType_Ack",
  "Special Instructions": "SpecialNotes",
  "Special Instructions_Ack": "SpecialNotes_Ack",
  Organise: "Organize",
  Synthesise: "Synthesize",
  Summarise: "Summarize",
};

export function extensionTag(name: string, takesBullets: boolean): Tag {
  return { name, kind: "extra", field: camelCase(name), takesBullets };
}

/** The form in which names compare: without case, spaces, hyphens and underscores. */
export function keyOf(name: string): string {
  return name.toLowerCase().replace(/[\s_\-\u2010\u2011]+/g, "");
}

function camelCase(name: string): string {
  const words = name.replace(/(\p{Ll})(?=\p{Lu})|(\p{Lu})(?=\p{Lu}\p{Ll})/gu, "$1$2 ").split(/[\s_-]+/);
  return words
    .filter(Boolean)
    .map((word, index) => {
      const lower = word.toLowerCase();
      return index === 0 ? lower : lower.charAt(0).toUpperCase() + lower.slice(1);
    })
    .join("");
}

export function isSignalTag(tag: Tag): boolean {
  return tag.kind === "line" || (tag.kind === "enum" && tag.values !== "signal");
}

export function isEnumTag(field: string): field is EnumTag {
  return Object.hasOwn(builtInValues, field);
}

/** The tag with a list of values that a name stands for. An ack and Expect share the list of their tag. */
export function enumTagOf(name: string): EnumTag | undefined {
  const key = keyOf(name).replace(/ack$/, "");
  if (key === "expect") return "signal";
  return key === "action" ? "actionType" : enumTags.find((tag) => tag.toLowerCase() === key);
}
