import { Signal } from "../../../src/features/recall/rank.js";
import { packageVersion } from "../../../src/platform/package.js";
import { benchFolder, drained, entry, launch } from "../../support/server.js";
import type { System, Variant } from "../system.js";

/** The built product with its default settings, through its REST API. */
export async function startCtxbus(databaseUrl: string): Promise<System> {
  const flags = ["--database-url", databaseUrl, "--data", benchFolder];
  const server = await launch([entry, "serve", "--port", "0", "--no-vault", ...flags]);
  const { client } = server;
  const positions = new Map<string, number>();

  function variant(name: string, options: { without?: Signal[] }): Variant {
    async function search(space: string, query: string, limit: number): Promise<number[]> {
      const { results } = await client.recall({ query, limit, ...options }, { space });
      return results.map(({ id }) => positions.get(`${space} ${id}`) ?? -1);
    }
    return { name, search };
  }
  return {
    description: `ctxbus ${packageVersion}, ${(await client.status()).embedder.model}`,
    variants: [
      variant("ctxbus", {}),
      ...Signal.options.map((signal) => variant(`ctxbus without ${signal}`, { without: [signal] })),
    ],
    async load(space, envelopes) {
      for (const [position, envelope] of envelopes.entries())
        positions.set(`${space} ${(await client.remember(envelope, { space })).id}`, position);
      await drained(server, space);
    },
    close: server.stop,
  };
}
