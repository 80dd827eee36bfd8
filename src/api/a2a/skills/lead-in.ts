// The words with which people and models ask for something to be remembered.

const either = (...forms: string[]): string => `(?:${forms.join("|")})`;

/** What comes before a request and adds nothing to it. */
const filler = `${either(
  "(?:hi|hello|hey)(?: there| \\p{L}+(?=[,!.]))?|good (?:morning|afternoon|evening)",
  "ok(?:ay)?|alright|great|thanks|thank you|oh|so|well|and|also|now|actually|btw|by the way|heads up|important",
  "one (?:more|last) thing|before i forget|from now on|going forward|ctxbus|memory",
)}[\\s,.!:;–—-]+`;
const canYou = "(?:can|could|would|will) (?:you|u) (?:mind )?";
const courtesy = `${either(
  "please,?|pls|plz|kindly|just|also|always|let's|try to|be sure to|make sure (?:to|you)",
  "i(?: want| need|'d like| would like) you to|you (?:should|must|need to|have to)|it's important to",
  "do me a favou?r and|go ahead and|(?:it's |it is )?worth",
)} `;
const it =
  "(?:this|that|it|these|the following)(?: (?:fact|note|info|information|detail|decision|preference)s?)?";
const memory = "(?:your |the |my |long-term )*(?:memory|notes)";

/** These ask for memory whatever follows them. */
const plainVerb = either(
  "remember|(?<=mind |worth )remembering|memori[sz]e|(?:don'?t|do not|never) forget(?: about)?",
  `(?:keep|bear)(?: ${it})? in mind`,
  `(?:add|commit|put|save|store)(?: ${it})? (?:to|in|into) ${memory}`,
);
/** "Save the report as PDF" is no such request, so these need a "that" or a colon. */
const otherVerb = either(
  `(?:note|write|jot)(?: ${it})? down`,
  "(?:make|take|add|keep|create|save|store) (?:a )?(?:mental |quick |new )?(?:note|memory|record)(?: of)?|keep track of",
  "note|noting|save|saving|store|record|log|keep|retain|be aware|you should know|i want you to know",
);
const purpose = "(?:,? (?:for (?:me|us|later|next time|the future|future reference)|please))*";
/** What stands between the request and the statement. */
const joiner = either(
  ",?(?: the fact)? that\\b(?![.!?])[\\s:,]*",
  "\\s*[:,\\n–—]\\s*|\\s+-+\\s+",
  '[.!]\\s+|(?<=this|me|later)\\?\\s+|(?<=this|following) (?=["“])',
);
const label = either(
  "fyi|for your (?:information|records?|notes)|for (?:the record|future reference|later|next time)",
  "note to self|(?:just )?so (?:that )?you know|(?:quick |important )?(?:note|reminder)(?=:)",
);
const inOtherLanguages = either(
  "(?:bitte )?merke? dir(?: bitte)?(?: das| folgendes)?(?:,? dass |\\s*[:,]\\s*)",
  "(?:por favor,? )?(?:recuerda|no olvides|lembre-se(?: de)?|lembra)(?: esto| isso)?(?: que |\\s*:\\s*)",
  "(?:souviens-toi|retiens|n'oublie pas)(?: ceci)?(?: que | qu'|\\s*:\\s*)",
  "ricorda(?:ti)?(?: che |\\s*:\\s*)",
  "запомни(?:,? что |\\s*[:,]\\s*)",
  "请?(?:帮我)?记住[：:，,\\s]*",
);

const opening = `^(?:${filler}){0,4}(?<asking>${canYou})?(?:${courtesy}){0,3}`;
const pattern = (source: string): RegExp => new RegExp(source, "iu");

const joined = pattern(`${opening}(?:${plainVerb}|${otherVerb})(?: ${it})?${purpose}${joiner}`);
const unjoined = pattern(`${opening}${plainVerb} (?:to )?`);
/** As in "Note my flight is on Friday". */
const beforeOwnFact = pattern(`${opening}${otherVerb} (?=i |we |(?:my|our) .*?(?: is | are |: ))`);
const inLaterSentence = pattern(`[.!]\\s+${opening.slice(1)}${plainVerb}(?: ${it})?${joiner}\\S`);
const labelled = pattern(`^(?:${filler}){0,4}(?:${label}(?:${joiner}| )|${inOtherLanguages})`);
const closing = pattern(
  `[.!,;–—]\\s+(?:${filler})?(?:${canYou})?(?:${courtesy}){0,3}(?:${plainVerb}|${otherVerb}) ${it}${purpose}[.!?]*$`,
);
const afterthought =
  /,\s*(?:please|ok(?:ay)?|alright|will you|would you|thanks)[.!?]*$|(?<=[.!?]) (?:thanks|thank you)[.!]*$/i;

/** As in "Remember when we…" and "Can you remember that place we…?". */
const reminiscence =
  /^(?:who|what|when|where|why|how|which|if|whether|any\w*|about)\b|^(?:that|this|it)\?|^(?!i |we |you )\p{L}+ (?:we|i|you|he|she|they|who|where|when|which)\b(?=.*\?$)/iu;
const clause = /^(?:i|we|you|he|she|it|they)\b|\s(?:is|are|was|were|has|have)\s/i;
/** A lead-in is short, and no pattern need read further. */
const reach = 200;

/** What a text asks to have remembered, without the words that ask. Undefined for any other text. */
export function statementIn(text: string): string | undefined {
  const start = text.slice(0, reach).replaceAll("’", "'");
  const leadIn = joined.exec(start) ?? labelled.exec(start) ?? beforeOwnFact.exec(start);
  const found = leadIn ?? unjoined.exec(start);
  const statement = found && text.slice(found[0].length).replace(afterthought, "").trim();
  if (!found || !statement || !/[\p{L}\p{N}]/u.test(statement))
    return beforeClosing(text) ?? aroundRequest(text);

  const isAsking = found.groups?.asking !== undefined;
  const isSetOff = /[:\n]\s*$/.test(found[0]);
  if (isSetOff) return statement;
  if (/[?？]$/.test(statement) && !isAsking) return undefined;
  const opensLikeQuestion = reminiscence.test(statement.slice(0, reach));
  // "Remember that when a deploy fails, we roll back" is a statement.
  if (opensLikeQuestion && (!leadIn || (isAsking && !statement.includes(",")))) return undefined;
  if (isAsking && !leadIn && !clause.test(statement) && !found[0].endsWith(" to ")) return undefined;
  if (found[0].endsWith(" ") && !/\s/.test(statement)) return undefined;
  return isAsking ? statement.replace(/(?<!\?)\?+$/, "") : statement;
}

/** As in "I drive a Volvo. Please remember that." */
function beforeClosing(text: string): string | undefined {
  const from = Math.max(0, text.length - reach);
  const found = closing.exec(text.slice(from).replaceAll("’", "'"));
  if (!found) return undefined;
  const statement = text.slice(0, from + found.index + (/^[.!]/.test(found[0]) ? 1 : 0)).trim();
  return /\S\s+\S/.test(statement) ? statement : undefined;
}

/** As in "I am Bob. Remember that I like tea." What stands before the request belongs to it, so all is kept. */
function aroundRequest(text: string): string | undefined {
  const start = text.slice(0, 5 * reach).replaceAll("’", "'");
  return !text.endsWith("?") && inLaterSentence.test(start) ? text : undefined;
}

/** Whether a text that is taken as a question opens like a request to remember, so that its sender must be told. */
export function soundsLikeRequest(text: string): boolean {
  const start = text.slice(0, reach).replaceAll("’", "'");
  return joined.test(start) || unjoined.test(start) || labelled.test(start);
}

const forgetting = pattern(
  `${opening}(?:forget|unlearn|delete|erase|remove) (?:${it}|about|what|my|all|everything|ctx_\\w+)\\b`,
);

/** As in "Please forget that I drive a Volvo". Words take nothing back, so that its sender must be told. */
export function asksToForget(text: string): boolean {
  return forgetting.test(text.slice(0, reach));
}
