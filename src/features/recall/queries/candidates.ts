import { asJsonRows, type Queryable } from "../../../platform/database/database.js";
import { Parameters } from "../../../platform/database/parameters.js";
import { milliseconds } from "../../memory/queries/contexts.js";
import { conditionOf, type Filter } from "./filter.js";
import { lastSaidOf } from "./listing.js";
import { nearestPassageOf, type VectorQuery } from "./vectors.js";

/** All that ranking knows about a context. */
export interface Candidate {
  key: number;
  /** For each term of the probe, a bit for each place in the document that holds it. */
  places: number[];
  /** Of its nearest passage. Null without a vector. */
  cosine: number | null;
  nearestPassage: number | null;
  thread: number | null;
  turn: number | null;
  asks: boolean;
  traits: number;
  length: number;
  passages: number;
  saidAt: number;
  lastSaidAt: number;
  position: number;
  fromNamedSender: boolean;
  inNamedZone: boolean;
  /** The seeds that it answers, refers to, or is answered or referred to by. */
  linkedTo: number[] | null;
}

export interface Probe {
  terms: number[];
  vector: VectorQuery | undefined;
  /** The terms of the senders and zones that the query names. */
  senders: number[];
  zones: number[];
}

export const turnsAround = 2;
const linksFollowed = 8;

/** Describes the keys, and what lies around the seeds among them. */
export async function describeCandidates(
  db: Queryable,
  filter: Filter,
  probe: Probe,
  keys: number[],
  seeds: number[],
): Promise<Candidate[]> {
  const parameters = new Parameters();
  const lastSaid = `case when d.last_said_at > d.said_at then ${lastSaidOf(filter, parameters)} else d.said_at end`;
  const rows = await db.query<{ row: Candidate }>(
    asJsonRows(`with seeds as (select unnest(${parameters.add(seeds, "bigint[]")}) as seed),
     found as (
       select unnest(${parameters.add(keys, "bigint[]")}) as key, null::bigint as seed
       union all
       select near.context, null
       from seeds,
       lateral (select thread, turn from ctxbus.search_documents where context = seed and thread is not null limit 1) s,
       lateral (
         select context from ctxbus.search_documents
         where thread = s.thread and turn between s.turn - ${turnsAround} and s.turn + ${turnsAround}
         offset 0
       ) near
       union all
       select other, seed
       from seeds, lateral (
         (select target from ctxbus.links where source = seed and rel <> 'supersedes' limit ${linksFollowed})
         union all
         (select source from ctxbus.links where target = seed and rel <> 'supersedes' limit ${linksFollowed})
       ) as linked (other)
     )
     select key, "linkedTo", d.thread, d.turn, d.asks, d.traits, d.length, d.passages, d.position,
            ${milliseconds("d.said_at")} as "saidAt", ${milliseconds(lastSaid)} as "lastSaidAt",
            ctxbus.places_of(d.terms, d.counts, d.places, ${parameters.add(probe.terms, "bigint[]")}) as places,
            nearest.cosine, nearest.chunk as "nearestPassage",
            d.terms && ${parameters.add(probe.senders, "bigint[]")} as "fromNamedSender",
            d.terms && ${parameters.add(probe.zones, "bigint[]")} as "inNamedZone"
     from (select key, json_agg(seed) filter (where seed is not null) as "linkedTo" from found group by key) found
     cross join lateral (select * from ctxbus.search_documents where context = found.key limit 1) d
     left join lateral (${nearestPassageOf(probe.vector, parameters)}) nearest on true
     where ${conditionOf(filter, parameters)}`),
    parameters.values,
  );
  return rows.map(({ row }) => row);
}
