import type { Output } from "../../../client/operations.js";
import { busSettings, seemsRunning, urlAt } from "./personal.js";
import { call, type Target } from "./target.js";

export type Status = Output<"status">;

export function statusOf(target: Target, space?: string): Promise<Status> {
  return call<Status>(target, "status", { space, deadline: Date.now() + 10_000 });
}

/** Where a running bus keeps its data, as far as it tells. */
export function dataOf(
  { url }: Target,
  status: (Status & { data?: string }) | undefined,
): string | undefined {
  if (status?.database === "server") return "a Postgres server";
  const { port, data } = busSettings();
  return status?.data ?? (seemsRunning() && url === urlAt(port) ? data : undefined);
}

export function describeBus(target: Target, status: Status | undefined): string {
  const data = dataOf(target, status);
  const where = `The bus is running at ${target.url}${data ? `, with its data in ${data}` : ""}.`;
  if (!target.isPersonal || seemsRunning()) return where;
  const own = busSettings().data;
  const other = data === own ? "" : ` While it is stopped, hooks start another, with its data in ${own}.`;
  return `${where} It was not started by \`ctxbus up\`.${other}`;
}
