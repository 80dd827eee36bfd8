import { hasScope } from "../../access/caller.js";
import type { Call } from "../../call.js";
import { viewsOf } from "../../memory/views.js";
import { resolve } from "../../operations/memory/resolve.js";
import { contextsByAddress } from "../../store/contexts.js";
import type { Artifact } from "../protocol/model.js";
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
