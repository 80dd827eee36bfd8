import { z } from "zod";

export const Handshake = z.enum(["none", "open", "acknowledged", "declined", "mismatched"]);
export type Handshake = z.infer<typeof Handshake>;
