import type { Queryable } from "../../../platform/database/database.js";

export interface StoredPeer {
  name: string;
  url: string;
  verifierKey: string;
  credentials: string | null;
  addedAt: Date;
}

export async function savePeer(db: Queryable, space: string, peer: StoredPeer): Promise<void> {
  await db.query(
    `insert into ctxbus.peers values ($1, $2, $3, $4, $5, $6)
     on conflict (space, name) do update set url = $3, verifier_key = $4, credentials = $5`,
    [space, peer.name, peer.url, peer.verifierKey, peer.credentials, peer.addedAt],
  );
}

export function listPeers(db: Queryable, space: string): Promise<StoredPeer[]> {
  return db.query(
    `select name, url, verifier_key as "verifierKey", credentials, added_at as "addedAt"
     from ctxbus.peers where space = $1 order by name`,
    [space],
  );
}

export async function deletePeer(db: Queryable, space: string, name: string): Promise<boolean> {
  return (
    (await db.query("delete from ctxbus.peers where space = $1 and name = $2 returning name", [space, name]))
      .length > 0
  );
}
