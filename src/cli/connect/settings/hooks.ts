import { isDeepStrictEqual } from "node:util";
import { type ClientName, clientOf, runsHook } from "../clients.js";
import { type Path, valueAt, without, withValue } from "./json.js";

/** One of our hooks in a settings file. `path` leads to the object that has its command. */
export interface FoundHook {
  event: string;
  path: Path;
  command: string;
}

export function hooksIn(text: string, client: ClientName): FoundHook[] {
  function within(event: string, list: unknown, path: Path): FoundHook[] {
    return (Array.isArray(list) ? list : []).flatMap((item, place) => {
      const { command, hooks } = Object(item) as { command?: unknown; hooks?: unknown };
      if (typeof command === "string" && runsHook(command, client))
        return [{ event, command, path: [...path, place] }];
      return within(event, hooks, [...path, place, "hooks"]);
    });
  }
  return Object.entries(Object(valueAt(text, ["hooks"]))).flatMap(([event, list]) =>
    within(event, list, ["hooks", event]),
  );
}

/** A hook that is there keeps its place and its other settings, such as a longer timeout. */
export function withHooks(text: string, client: ClientName, command: string): string {
  const { events, hookEntry } = clientOf(client);
  let edited = text;
  for (const event of Object.keys(events)) {
    const found = hooksIn(edited, client).find((hook) => hook.event === event);
    const length = (valueAt(edited, ["hooks", event]) as unknown[] | undefined)?.length ?? 0;
    if (!found) edited = withValue(edited, ["hooks", event, length], hookEntry(command, event));
    else if (found.command !== command) edited = withValue(edited, [...found.path, "command"], command);
  }
  return edited;
}

/** A group goes with its last hook. */
export function withoutHooks(text: string, client: ClientName): string {
  return hooksIn(text, client).reduceRight((rest, { path }) => {
    const edited = without(rest, path);
    const isEmptyGroup = path.length > 3 && isDeepStrictEqual(valueAt(edited, path.slice(0, -1)), []);
    return isEmptyGroup ? without(edited, path.slice(0, -2)) : edited;
  }, text);
}
