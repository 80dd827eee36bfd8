import { z } from "zod";
import { BusError } from "../errors.js";

export const defaultSpace = "default";

const pattern = /^[a-z0-9-]{1,63}$/;
const rule = "A space's name is 1 to 63 lower-case letters, digits and hyphens.";

export const SpaceName = z.string().regex(pattern, rule);

export function assertSpaceName(name: string): void {
  if (!pattern.test(name)) throw new BusError("invalid_input", rule);
}
