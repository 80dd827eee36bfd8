/** Agent names compare without case. Two unnamed agents are not known to be the same. */
export function sameAgent(one: string | undefined, other: string | undefined): boolean {
  return one !== undefined && one.toLowerCase() === other?.toLowerCase();
}

/** The agents that a To names: `coder, reviewer` is two. The record keeps the list as it was written. */
export function addresseesOf(to: string | null | undefined): string[] {
  return (to ?? "")
    .split(/\s*[,;，、](?:\s*and\s)?|\s(?:and|&)\s/)
    .map((name) => name.trim().replace(/^@/, ""))
    .filter(Boolean);
}

/** The whole of a To counts too, since one agent's name may hold a comma. */
export function isAddressee(agent: string | undefined, to: string | null | undefined): boolean {
  return sameAgent(agent, to ?? undefined) || addresseesOf(to).some((name) => sameAgent(agent, name));
}
