import { createContext } from "preact";
import { useContext } from "preact/hooks";
import { type Client, createClient, type Output } from "../client/index.js";

export interface Session {
  client: Client;
  space: string;
  may(scope: Output<"whoami">["scopes"][number]): boolean;
  caller: Output<"whoami">;
}

export const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  return useContext(SessionContext) as Session;
}

/** The page may be served below a path. */
export const busUrl: string = new URL(".", location.href).href.replace(/\/$/, "");

export function clientFor(key: string | undefined, space?: string): Client {
  return createClient({ url: busUrl, key, space });
}

/** For this tab only, and never in a URL. */
export const storedKey = {
  get: (): string | undefined => sessionStorage.getItem("ctxbus-key") ?? undefined,
  set: (key: string | undefined): void =>
    key ? sessionStorage.setItem("ctxbus-key", key) : sessionStorage.removeItem("ctxbus-key"),
};

/** A bus that needs a key says so on its public card, so the page need not be refused to find out. */
export async function needsKey(): Promise<boolean> {
  const card = await (await fetch(`${busUrl}/.well-known/agent-card.json`, { cache: "no-cache" })).json();
  return card.securitySchemes !== undefined;
}
