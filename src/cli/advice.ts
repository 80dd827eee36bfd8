// What to type instead, for the mistakes of a first day.
import { closest, distance } from "fastest-levenshtein";
import { BusError } from "../core/errors.js";
import { quickClient } from "./ask.js";
import type { Connection } from "./connection.js";
import { typed } from "./output.js";

/** How many spaces are looked through for a reference. */
const mostSpaces = 25;

/** Adds the command that would have worked, if a reference or a hold is in another space. */
export async function withSpaceAdvice(
  error: BusError,
  connection: Connection,
  input: object,
): Promise<BusError> {
  const { ref, id } = input as { ref?: string; id?: string };
  const client = quickClient(connection);
  const others = (await spacesOf(connection)).filter(
    ({ name, size }) => size > 0 && name !== (connection.space ?? "default"),
  );
  for (const { name: space } of others.slice(0, mostSpaces)) {
    const asking = ref ? client.history({ ref }, { space }) : client.hold({ id: id ?? "" }, { space });
    if (!(await asking.catch(() => undefined))) continue;
    const args = process.argv
      .slice(2)
      .filter((arg, place, all) => !/^--space(?:=|$)/.test(arg) && all[place - 1] !== "--space");
    const advice = `It is in the space ${space}. Type: ${typed([...withoutKey(args), "--space", space])}`;
    return new BusError(error.code, `${error.message}\n${advice}`, error.details);
  }
  return error;
}

function withoutKey(args: string[]): string[] {
  return args.map((arg, place) =>
    args[place - 1] === "--key" ? "KEY" : arg.replace(/^--key=.*/, "--key=KEY"),
  );
}

/** A space that does not exist reads like an empty one, so a slip in its name would go unnoticed. */
export async function unknownSpaceAdvice(connection: Connection, space: string): Promise<string | undefined> {
  const names = (await spacesOf(connection)).map(({ name }) => name);
  if (names.length === 0 || names.includes(space)) return undefined;
  const near = closest(space, names);
  const choice = distance(space, near) <= 2 ? `Did you mean --space ${near}?` : "`ctxbus spaces` lists them.";
  return `There is no space "${space}". ${choice}`;
}

/** After a recall that named no space and found nothing. */
export async function otherSpacesAdvice(connection: Connection): Promise<string | undefined> {
  const names = (await spacesOf(connection)).flatMap(({ name, size }) =>
    size > 0 && name !== "default" ? name : [],
  );
  if (names.length === 0) return undefined;
  return `That was the space default. To look in another, add ${names
    .slice(0, 5)
    .map((name) => `--space ${name}`)
    .join(" or ")}.`;
}

async function spacesOf(connection: Connection): Promise<{ name: string; size: number }[]> {
  const answer = await quickClient(connection)
    .spaces()
    .catch(() => undefined);
  return answer?.spaces ?? [];
}
