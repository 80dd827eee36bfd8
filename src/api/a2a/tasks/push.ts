import { randomUUID } from "node:crypto";
import { isTerminal, type PushConfig } from "../../../core/a2a/model.js";
import { hasLapsed } from "../../../features/access/queries/keys.js";
import { secretsFor } from "../../../features/ledger/keys.js";
import type { Bus } from "../../../platform/bus.js";
import type { Call } from "../../../platform/call.js";
import type { Job } from "../../../platform/jobs/job.js";
import { outboundOf } from "../../../platform/outbound/of-bus.js";
import { agentSlot } from "../agent-slot.js";
import { invalidParams } from "../protocol/errors.js";
import { type Generation, olderTask } from "../protocol/generations.js";
import type { NewPushConfig } from "../protocol/requests.js";
import { type StoredTask, taskByKey, updatesAfter } from "../queries/tasks.js";
import {
  claimWebhooks,
  hasDueWebhook,
  listWebhooks,
  noteDelivery,
  saveWebhook,
  type Webhook,
} from "../queries/webhooks.js";
import { Tasks } from "./lifecycle.js";

const webhooksForTask = 10;
const webhooksAtOnce = 16;
const leaseMs = 30_000;
const lookAgainMs = 500;
/** With pauses that double from a second up to an hour, this is about a day. */
const mostFailures = 36;

export async function checkPushUrl(bus: Bus, { url }: NewPushConfig): Promise<void> {
  (await outboundOf(bus)).check(url);
}

/** The webhook is sent the updates after `cursor`. */
export async function addWebhook(
  bus: Bus,
  { key, task }: StoredTask,
  given: NewPushConfig,
  generation: Generation,
  cursor: number,
): Promise<PushConfig> {
  await checkPushUrl(bus, given);
  const { id = generation === "1.0" ? randomUUID() : task.id, url, token, authentication } = given;
  const others = (await listWebhooks(bus.db, key)).filter((webhook) => webhook.id !== id);
  if (others.length >= webhooksForTask)
    throw invalidParams(`A task may have ${webhooksForTask} push configurations.`);
  const config = { id, taskId: task.id, url, token, authentication };
  const sealed = secretsFor(bus).seal(JSON.stringify(config), `webhook ${key} ${id}`);
  await saveWebhook(bus.db, { task: key, id, sealed, generation, cursor });
  bus.signals.emit("wake", pushUpdates.name);
  return withoutCredentials(config);
}

export function configOf(bus: Bus, { task, id, sealed }: Webhook): PushConfig {
  return JSON.parse(secretsFor(bus).open(sealed, `webhook ${task} ${id}`));
}

export function withoutCredentials({ authentication, ...config }: PushConfig): PushConfig {
  return { ...config, authentication: authentication && { scheme: authentication.scheme } };
}

export const pushUpdates: Job = {
  name: "push",
  everyMs: 1000,
  isDue: ({ db }) => hasDueWebhook(db),
  async run(bus) {
    const webhooks = await claimWebhooks(bus.db, webhooksAtOnce, leaseMs);
    const more = await Promise.all(webhooks.map((webhook) => deliver(bus, webhook)));
    return webhooks.length === webhooksAtOnce || more.includes(true);
  },
};

/** Sends a webhook its updates in order, each at least once. Returns whether it sent any. */
async function deliver(bus: Bus, webhook: Webhook): Promise<boolean> {
  const found = await taskByKey(bus.db, webhook.task);
  if (!found || (await hasLapsed(bus.db, found.owner, new Date(bus.clock.now())))) {
    await noteDelivery(bus.db, webhook, null);
    return false;
  }
  const { space, owner } = found;
  const call: Call = {
    bus,
    space,
    caller: {
      id: owner,
      actor: owner,
      scopes: ["read"],
      spaces: [space],
      speaksForOthers: false,
      local: false,
    },
  };
  const tasks = new Tasks(agentSlot(bus).agent, call);
  // A webhook that is behind does not pull more into the task.
  const stored = found.version > webhook.cursor ? found : await tasks.refresh(found);
  const stopBy = performance.now() + leaseMs / 2;

  let { cursor } = webhook;
  try {
    for (const { number, update } of await updatesAfter(bus.db, stored.key, cursor)) {
      if (performance.now() > stopBy || bus.stopping.aborted) break;
      // Before 1.0, a webhook is sent the whole task.
      const isWhole = webhook.generation !== "1.0";
      const body = isWhole
        ? olderTask(await tasks.present(stored), webhook.generation as Generation)
        : await tasks.presentUpdate(update);
      await post(bus, configOf(bus, webhook), body, isWhole ? "application/json" : "application/a2a+json");
      cursor = isWhole ? stored.version : number;
      if (isWhole) break;
    }
  } catch (err) {
    const failures = (cursor > webhook.cursor ? 0 : webhook.failures) + 1;
    bus.log.info({ err, task: stored.task.id, failures }, "A push notification failed");
    await noteDelivery(
      bus.db,
      { ...webhook, cursor, failures },
      failures >= mostFailures ? null : Math.min(500 * 2 ** failures, 3_600_000),
    );
    return false;
  }
  const isOver = cursor >= stored.version && isTerminal(stored.task.status.state);
  const sent = cursor > webhook.cursor;
  await noteDelivery(bus.db, { ...webhook, cursor, failures: 0 }, isOver ? null : sent ? 0 : lookAgainMs);
  return sent;
}

async function post(
  bus: Bus,
  { url, token, authentication }: PushConfig,
  body: object,
  mediaType: string,
): Promise<void> {
  const headers = {
    "content-type": mediaType,
    ...(token && { "x-a2a-notification-token": token }),
    ...(authentication?.credentials && {
      authorization: `${authentication.scheme} ${authentication.credentials}`,
    }),
  };
  const response = await (await outboundOf(bus)).fetch(url, {
    method: "POST",
    headers,
    body: JSON.stringify(body),
  });
  await response.body?.cancel();
  if (!response.ok) throw new Error(`The webhook answered ${response.status}.`);
}
