/** A number in groups of digits, such as `12,500`, `12.500`, `12 500` or `1,25,000`. */
const grouped = /(?<![\d.,])\d{1,3}(?:(?:,\d\d)+,\d{3}|([,.'’ \u00a0\u202f])\d{3}(?:\1\d{3})*)(?!\d)/g;
const otherDigit = /[^\P{Nd}0-9]/gu;

/** Writes each number as plain digits. Where the groups could also be a decimal or a list, they stay beside it. */
export function withPlainNumbers(text: string): string {
  if (!/\p{Nd}/u.test(text)) return text;
  return text.replace(otherDigit, plainDigit).replace(grouped, (number) => {
    const digits = number.replace(/\D/g, "");
    if (number.startsWith("0")) return number;
    return /^\d{1,2}[,'’\u00a0\u202f]/.test(number) ? digits : `${digits} ${number}`;
  });
}

/** Unicode keeps the ten digits of a script together, from zero. */
function plainDigit(digit: string): string {
  const code = digit.codePointAt(0) as number;
  let zero = code;
  while (/\p{Nd}/u.test(String.fromCodePoint(zero - 1))) zero--;
  return String((code - zero) % 10);
}
