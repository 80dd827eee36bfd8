export const idDigits = 16;

/** The id that a hash gets unless another context of its space already has it. */
export function idOf(hash: string, digits: number = idDigits): string {
  return `ctx_${hash.slice(0, digits)}`;
}

/** The shortest id for a hash that is not taken. A collision lengthens the newcomer's id, never the other's. */
export function freeIdOf(hash: string, taken: ReadonlySet<string>): string {
  let digits = idDigits;
  while (digits < hash.length && taken.has(idOf(hash, digits))) digits += 4;
  return idOf(hash, digits);
}

/** A reference without its `reply_` and `ctx_` prefixes, in lower case: the form in which aliases are kept too. */
export function bareReference(reference: string): string {
  return reference
    .trim()
    .toLowerCase()
    .replace(/^(?:reply_)?(?:ctx_)?/, "");
}
