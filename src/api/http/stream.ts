import type { ServerResponse } from "node:http";
import type { FastifyReply, FastifyRequest } from "fastify";
import { identify } from "../../features/access/authenticate.js";
import type { Bus } from "../../platform/bus.js";
import type { StreamItem } from "../../platform/operation/operation.js";

const heartbeatMs = 10_000;
/** A reader that takes nothing for this long is dropped. It can go on from its cursor. */
const stallMs = 60_000;

interface Format {
  mediaType: string;
  encode(item: StreamItem): string;
  heartbeat?: string;
  /** The last words of a stream that failed. Without any, the connection is cut, so that it cannot look whole. */
  failure?(error: unknown): string;
}

/** Server-sent events. */
export function sendEvents(
  bus: Bus,
  request: FastifyRequest,
  reply: FastifyReply,
  items: AsyncIterable<StreamItem>,
  describe: (error: unknown) => object,
): Promise<FastifyReply> {
  return send(bus, request, reply, items, {
    mediaType: "text/event-stream",
    encode: ({ id, data }) => `${id ? `id: ${id}\n` : ""}data: ${JSON.stringify(data)}\n\n`,
    heartbeat: ": heartbeat\n\n",
    failure: (error) => `event: error\ndata: ${JSON.stringify(describe(error))}\n\n`,
  });
}

export function sendLines(
  bus: Bus,
  request: FastifyRequest,
  reply: FastifyReply,
  items: AsyncIterable<StreamItem>,
): Promise<FastifyReply> {
  return send(bus, request, reply, items, {
    mediaType: "application/x-ndjson",
    encode: ({ data }) => `${JSON.stringify(data)}\n`,
  });
}

/** An item is made only when the one before has left, so a slow reader costs no memory. */
async function send(
  bus: Bus,
  request: FastifyRequest,
  reply: FastifyReply,
  items: AsyncIterable<StreamItem>,
  format: Format,
): Promise<FastifyReply> {
  const iterator = items[Symbol.asyncIterator]();
  // A refusal before the first item is still an ordinary answer.
  let next = await iterator.next();
  const { raw } = reply.hijack();
  raw.writeHead(200, {
    ...(reply.getHeaders() as object),
    "content-type": format.mediaType,
    "cache-control": "no-store",
    "x-accel-buffering": "no",
  });
  raw.flushHeaders();
  const { heartbeat } = format;
  const beating = heartbeat && setInterval(() => raw.writableNeedDrain || raw.write(heartbeat), heartbeatMs);
  try {
    for (; !next.done && !raw.destroyed; next = await iterator.next()) {
      if (next.value.data === undefined) continue;
      await identify(bus, request);
      if (!raw.write(format.encode(next.value))) await drained(raw);
    }
    // A stream that was ended by the loss of its key must say so.
    if (format.failure) await identify(bus, request);
    raw.end();
  } catch (error) {
    if (format.failure) raw.end(format.failure(error));
    else {
      bus.log.error({ err: error }, "A stream failed");
      raw.destroy();
    }
  } finally {
    if (beating) clearInterval(beating);
    await iterator.return?.();
  }
  return reply;
}

/** Waits until a slow reader has taken what was written, or drops it. */
export function drained(raw: ServerResponse): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => raw.destroy(), stallMs);
    function done(): void {
      clearTimeout(timer);
      raw.off("drain", done).off("close", done);
      resolve();
    }
    raw.on("drain", done).on("close", done);
    if (raw.destroyed) done();
  });
}
