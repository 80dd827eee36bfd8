import { z } from "zod";

/** On or off: a bare flag, or a variable such as `1`, `true` or `off`. */
export const Switch = z.union([z.boolean(), z.stringbool()], "must be true or false");

export function wholeNumber(least: number, most: number): z.ZodCoercedNumber<string | number> {
  const error = `must be a whole number from ${least} to ${most}`;
  return z.coerce.number<string | number>(error).int(error).min(least, error).max(most, error);
}

export const HttpUrl = z
  .url({ protocol: /^https?$/, error: "must be an http or https URL" })
  .transform((url: string): string => url.replace(/\/+$/, ""));

export const Path = z.string().min(1);
