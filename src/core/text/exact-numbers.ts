/** A value with sixteen digits, or an exponent of three. A double holds any shorter number as it was written. */
const longNumber = /(?:^|[:,[])\s*-?(?:[\d.]{16}|[\d.]+[eE][+-]?\d{3})/;
const quoteOrNumber = /"|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/g;
/** The most digits that a program prints for a double. */
const digitsOfDouble = 17;

/**
 * The same JSON, with each number that parsing would round written as a string of its digits, as RFC 7493
 * advises. Otherwise two 64-bit ids that differ in their last digit would be read as one.
 */
export function withExactNumbers(json: string): string {
  if (!longNumber.test(json)) return json;
  const tokens = new RegExp(quoteOrNumber);
  let [exact, copied] = ["", 0];
  for (let found = tokens.exec(json); found; found = tokens.exec(json)) {
    const [token] = found;
    if (token === '"') tokens.lastIndex = endOfString(json, found.index);
    else if (!survivesParsing(token)) {
      exact += `${json.slice(copied, found.index)}"${token}"`;
      copied = tokens.lastIndex;
    }
  }
  return exact + json.slice(copied);
}

/** The place after the JSON string that opens at `opening`. */
export function endOfString(json: string, opening: number): number {
  for (let quote = json.indexOf('"', opening + 1); quote >= 0; quote = json.indexOf('"', quote + 1)) {
    let backslashes = 0;
    while (json[quote - 1 - backslashes] === "\\") backslashes++;
    if (backslashes % 2 === 0) return quote + 1;
  }
  return json.length;
}

function survivesParsing(token: string): boolean {
  const value = Number(token);
  if (!Number.isFinite(value)) return false;
  const digits = significantDigits(token);
  if (digits === significantDigits(String(value))) return true;
  // C's "%.17g" prints 0.1 as 0.10000000000000001, and means the same double.
  const mayBePrinted = /[.eE]/.test(token) && digits.length <= digitsOfDouble;
  return mayBePrinted && digits === significantDigits(value.toPrecision(digits.length));
}

function significantDigits(number: string): string {
  const digits = number.replace(/[eE].*|[-.]/g, "");
  return /[1-9](?:\d*[1-9])?/.exec(digits)?.[0] ?? "";
}
