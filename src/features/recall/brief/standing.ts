import { zonePath } from "../../../core/atp/settings.js";
import type { Call } from "../../../platform/call.js";
import { type Criteria, filterOf } from "../criteria.js";
import { list } from "../list.js";
import { lastThreadOf, openHandoffs, pinnedContexts, type Zoned } from "../queries/brief.js";
import { newestDocuments } from "../queries/listing.js";
import { type Item, isInConversation, itemOf, loadItems, type Reader, type Section } from "./item.js";

const mostInSection = 30;
const lastTurns = 4;
/** A thread that ended more contexts ago than this is no longer where the work stands. */
const threadReach = 500;

/** What a newcomer should know before being asked anything. */
export async function standingSections(call: Call, reader: Reader): Promise<Section[]> {
  const { bus, space } = call;
  const { user, zone } = reader;
  async function newest(criteria: Criteria, limit = mostInSection): Promise<Item[]> {
    const { results } = await list(call, { ...criteria, user, zone, status: "active", limit });
    return results.filter((result) => !isInConversation(result, reader)).map(itemOf);
  }
  function inZone(found: Zoned[]): Promise<Item[]> {
    const keys = found.filter((one) => isWithin(one.zone, zone)).map(({ key }) => key);
    return loadItems(call, keys.slice(0, mostInSection));
  }

  // Listing brings the index up to date, which the search for the last thread relies on.
  const decisions = await newest({ mode: "Commit" });
  const recent = await newestDocuments(bus.db, filterOf(call, { user, zone }), undefined, threadReach);
  const except = reader.compactedAt === undefined ? reader.thread : undefined;
  const thread = await lastThreadOf(
    bus.db,
    recent.map(({ key }) => key),
    except,
  );
  return [
    { title: "Pinned", items: await inZone(await pinnedContexts(bus.db, space, user)) },
    { title: "Decisions", items: decisions },
    { title: "Preferences", items: await newest({ tags: ["preference"] }) },
    { title: "Open handoffs", items: await inZone(await openHandoffs(bus.db, space, user)) },
    {
      title: "Where the last thread ended",
      items: thread ? await newest({ thread }, lastTurns) : [],
      isReversed: true,
    },
  ];
}

function isWithin(zone: string | null, wanted: string | undefined): boolean {
  if (wanted === undefined) return true;
  return zone !== null && (!zonePath(wanted) || `${zonePath(zone)}/`.startsWith(`${zonePath(wanted)}/`));
}
