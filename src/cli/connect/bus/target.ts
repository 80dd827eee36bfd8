import { readFileSync } from "node:fs";
import { join } from "node:path";
import { routes } from "../../../client/routes.js";
import { BusError, type ErrorBody, messageOf } from "../../../core/errors.js";
import { exchange } from "../../exchange.js";
import { homePath, readState, writeState } from "../home.js";
import { exchangeLocally } from "./loopback.js";
import { busSettings, personalUrl } from "./personal.js";

/** The bus that a coding agent is connected to. */
export interface Target {
  url: string;
  key?: string;
  /** It is this person's own, and so is started when it is down. */
  isPersonal: boolean;
}

export function targetOf(url = process.env.CTXBUS_URL, key = process.env.CTXBUS_KEY): Target {
  const own = personalUrl();
  const address = url?.replace(/\/+$/, "") || own;
  const isPersonal = address.replace("//localhost:", "//127.0.0.1:") === own;
  return {
    url: isPersonal ? own : address,
    key:
      key?.trim() ||
      savedKeyFor(isPersonal ? own : address) ||
      (isPersonal ? adminKeyIn(busSettings().data) : undefined),
    isPersonal,
  };
}

/** Keys by URL. They stay in this person's folder, because a project's settings get committed. */
function savedKeys(): Record<string, string> {
  return readState(homePath("keys.json")) ?? {};
}

export function savedKeyFor(url: string): string | undefined {
  return savedKeys()[url.replace(/\/+$/, "")];
}

export function saveKey(url: string, key: string): void {
  writeState(homePath("keys.json"), { ...savedKeys(), [url]: key });
}

/** The first admin key of a bus on this machine. */
export function adminKeyIn(data: string): string | undefined {
  try {
    return process.env.CTXBUS_ADMIN_KEY || readFileSync(join(data, "admin.key"), "utf8").trim();
  } catch {
    return undefined;
  }
}

export interface Request {
  space?: string;
  input?: object;
  retryKey?: string;
  /** When to give up, in milliseconds since the epoch. */
  deadline: number;
}

/** Calls an operation without loading the client. If nothing listens, the error's details say `isDown`. */
export async function call<Output>(
  { url, key }: Target,
  name: "remember" | "brief" | "status" | "whoami" | "createSpace",
  { space, input, retryKey, deadline }: Request,
): Promise<Output> {
  const [method, path = ""] = routes[name].split(" ");
  const address = url + path.replace("{name}", space ?? "");
  const send = url.startsWith("http://127.0.0.1:") ? exchangeLocally : exchange;
  const { status, body } = await send(address, {
    method,
    body: input && JSON.stringify(input),
    timeout: Math.max(1, deadline - Date.now()),
    headers: {
      ...(input && { "content-type": "application/json" }),
      ...(key && { authorization: `Bearer ${key}` }),
      ...(space && name !== "createSpace" && { "ctxbus-space": space }),
      ...(retryKey && { "idempotency-key": retryKey }),
    },
  }).catch((error: NodeJS.ErrnoException) => {
    const isDown = error.code === "ECONNREFUSED";
    throw new BusError("unavailable", `Cannot reach a bus at ${url}: ${messageOf(error)}.`, { isDown });
  });
  const answer = objectIn(body);
  if (answer?.error?.code) throw BusError.fromJSON(answer as ErrorBody);
  // Another program on the port must not pass for a bus that has taken a turn.
  if (status < 300 && answer && telling[name] in answer) return answer as Output;
  throw new BusError("unavailable", `${url} answered ${status}, and not as a ctxbus does.`, {
    isForeign: true,
  });
}

const telling = { remember: "hash", brief: "ids", status: "embedder", whoami: "actor", createSpace: "name" };

function objectIn(text: string): Partial<ErrorBody> | undefined {
  try {
    return Object(JSON.parse(text));
  } catch {
    return undefined;
  }
}
