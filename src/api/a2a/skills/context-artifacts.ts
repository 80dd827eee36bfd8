import type { Artifact } from "../../../core/a2a/model.js";
import { resolve } from "../../../features/memory/operations/resolve.js";
import { contextsByAddress } from "../../../features/memory/queries/contexts.js";
import { viewsOf } from "../../../features/memory/views.js";
import type { Call } from "../../../platform/call.js";
import { hasScope } from "../../../platform/caller.js";
import { partsOf } from "./answers.js";

/** A task stores only the id of a context, so that it holds no copy for erasure to miss. */
export function contextArtifact(id: string, name: string, cursor?: number): Artifact {
  return {
    artifactId: cursor === undefined ? id : `${id}@${cursor}`,
    name,
    parts: [],
    metadata: { id, cursor },
  };
}

export async function withContexts(artifacts: Artifact[], { bus, space, caller }: Call): Promise<Artifact[]> {
  const wanted = artifacts.flatMap(({ parts, metadata }) =>
    parts.length === 0 ? { space, id: String(metadata?.id) } : [],
  );
  const found = wanted.length > 0 && hasScope(caller, "read") ? await contextsByAddress(bus.db, wanted) : [];
  const views = await viewsOf(
    bus,
    found.filter((context) => context !== undefined),
  );
  return artifacts.map((artifact) => {
    if (artifact.parts.length > 0) return artifact;
    const view = views.find(({ id }) => id === artifact.metadata?.id);
    return { ...artifact, parts: view ? partsOf(resolve, view) : [{ text: String(artifact.metadata?.id) }] };
  });
}
