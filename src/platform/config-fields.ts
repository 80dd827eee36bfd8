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

export const PostgresUrl = z.string().regex(/^postgres(?:ql)?:\/\//, "must start with postgres://");

/** A flag that is given once for each value. In its variable, spaces or commas stand between the URLs. */
export function listOf(url: z.ZodString): z.ZodType<string[], string | string[]> {
  return z
    .union([z.string(), z.array(z.string())])
    .transform((given) => (Array.isArray(given) ? given : given.trim().split(/[\s,]+(?=\w+:\/\/)/)))
    .pipe(z.array(url));
}
