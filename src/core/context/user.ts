/** As the `user` of a read, it stands for everyone. No context has it. */
export const everyUser = "*";

/** A read sees the contexts that belong to nobody, and those of the user that it names. */
export function isVisibleTo(reader: string | undefined, owner: string | null | undefined): boolean {
  return !owner || reader === everyUser || reader === owner;
}
