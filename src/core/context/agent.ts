/** Agent names compare without case. Two unnamed agents are not known to be the same. */
export function sameAgent(one: string | undefined, other: string | undefined): boolean {
  return one !== undefined && one.toLowerCase() === other?.toLowerCase();
}
