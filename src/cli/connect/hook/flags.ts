/** The value of a flag among a hook's arguments. A hook has no time to load a parser for them. */
export function flagIn(args: string[], name: string): string | undefined {
  const joined = args.find((arg) => arg.startsWith(`${name}=`));
  return args.includes(name) ? args[args.indexOf(name) + 1] : joined?.slice(name.length + 1);
}
