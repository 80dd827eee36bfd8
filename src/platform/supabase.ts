import type { SupabaseClient } from "@supabase/supabase-js";
import { type Bus, perBus } from "./bus.js";
import { operatorFetch } from "./proxy.js";

const timeoutMs = 10_000;

/** Loaded only by a bus that is configured for Supabase. */
export const supabaseOf: (bus: Bus) => Promise<SupabaseClient> = perBus(async ({ config }) => {
  const [{ createClient }, { WebSocket }] = await Promise.all([
    import("@supabase/supabase-js"),
    import("undici"),
  ]);
  return createClient(config.supabaseUrl ?? "", config.supabaseKey ?? "", {
    auth: { persistSession: false, autoRefreshToken: false, detectSessionInUrl: false },
    global: {
      fetch: (input, init) => operatorFetch(input, { ...init, signal: AbortSignal.timeout(timeoutMs) }),
    },
    // Never used, but on Node 20 the client cannot be made without one.
    realtime: { transport: WebSocket as never },
  });
});
