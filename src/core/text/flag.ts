/** What a value says that is meant as true or false, or undefined if it says neither. */
export function flagOf(value: unknown): boolean | undefined {
  if (typeof value === "object") return undefined;
  const word = String(value).trim();
  if (/^(?:true|yes|on|1)$/i.test(word)) return true;
  return /^(?:false|no|off|0)$/i.test(word) ? false : undefined;
}
