import { packageVersion } from "../../../src/platform/package.js";
import { benchFolder, drained, entry, launch } from "../../support/server.js";
import type { System } from "../system.js";

/** The built product with its default settings, through its REST API. */
export async function startCtxbus(databaseUrl: string): Promise<System> {
  const flags = ["--database-url", databaseUrl, "--data", benchFolder];
  const server = await launch([entry, "serve", "--port", "0", "--no-vault", ...flags]);
  const { client } = server;
  const positions = new Map<string, number>();

  async function search(space: string, query: string, limit: number): Promise<number[]> {
    const { results } = await client.recall({ query, limit }, { space });
    return results.map(({ id }) => positions.get(`${space} ${id}`) ?? -1);
  }
  return {
    description: `ctxbus ${packageVersion}, ${(await client.status()).embedder.model}`,
    variants: [{ name: "ctxbus", search }],
    async load(space, envelopes) {
      for (const [position, envelope] of envelopes.entries())
        positions.set(`${space} ${(await client.remember(envelope, { space })).id}`, position);
      await drained(server, space);
    },
    close: server.stop,
  };
}
