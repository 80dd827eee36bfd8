/** A file, key or proof does not hold. The message says which part, and is safe to show. */
export class VerificationError extends Error {
  override readonly name = "VerificationError";
}

export function demand(condition: unknown, failure: string): asserts condition {
  if (!condition) throw new VerificationError(failure);
}
