import type { ContextView } from "../core/context/view.js";
import { BusError, type ErrorBody, messageOf } from "../core/errors.js";
import type { OperationName } from "../features/catalogue.js";
import { type CallOptions, type Input, type Operations, type Output, operationsOver } from "./operations.js";
import { routes } from "./routes.js";

export interface ClientOptions {
  /** By default, http://127.0.0.1:7420. */
  url?: string;
  key?: string;
  space?: string;
  headers?: Record<string, string>;
  fetch?: typeof fetch;
}

export type Change = Output<"watch">["changes"][number] & { context?: ContextView };

export interface Client extends Operations {
  /** The change feed as it happens. It ends when the bus closes the stream; go on from the last `cursor`. */
  follow(input?: Input<"watch">, options?: CallOptions): AsyncIterable<Change>;
  /** An operation's REST answer as it came: for a streamed export, a file, or a trace as CSV or HTML. */
  download<Name extends OperationName>(
    name: Name,
    input: Input<Name>,
    options?: CallOptions,
  ): Promise<Response>;
  /** `import`, with a body of any size. */
  upload(
    body: RequestInit["body"],
    input?: Omit<Input<"import">, "lines">,
    options?: CallOptions,
  ): Promise<Output<"import">>;
}

/** A value in a query string: an object as JSON, and a list with commas. */
function textOf(value: unknown): string {
  if (value instanceof Date) return value.toISOString();
  return typeof value === "object" && !Array.isArray(value) ? JSON.stringify(value) : String(value);
}

/** The bus's REST API, typed. It runs in Node and in browsers. */
export function createClient({
  url = "http://127.0.0.1:7420",
  key,
  space,
  headers,
  fetch: own,
}: ClientOptions = {}): Client {
  const base = url.replace(/\/+$/, "");

  async function request(
    name: OperationName,
    input: object,
    options: CallOptions = {},
    more: { body?: RequestInit["body"]; accept?: string } = {},
  ): Promise<Response> {
    const [method = "", template = ""] = routes[name].split(" ");
    const fields = new Map(Object.entries(input).filter(([, value]) => value !== undefined));
    const path = template.replace(/\{(\w+)\}/g, (_, field: string) => {
      const value = String(fields.get(field) ?? "");
      if (/^\.{0,2}$/.test(value)) throw new BusError("invalid_input", `${name} needs ${field}.`);
      fields.delete(field);
      return encodeURIComponent(value);
    });
    const isJson = method.startsWith("P") && more.body === undefined;
    const query =
      isJson || fields.size === 0
        ? ""
        : `?${new URLSearchParams([...fields].map(([field, value]): [string, string] => [field, textOf(value)]))}`;
    const inSpace = options.space ?? space;

    const init = {
      method,
      body: isJson ? JSON.stringify(Object.fromEntries(fields)) : more.body,
      signal: options.signal,
      duplex: "half",
      headers: {
        ...headers,
        ...(isJson && { "content-type": "application/json" }),
        ...(more.accept && { accept: more.accept }),
        ...(key && { authorization: `Bearer ${key}` }),
        // A URL that names a space needs no header.
        ...(inSpace && inSpace !== "default" && { "ctxbus-space": inSpace }),
        ...(options.retryKey && { "idempotency-key": options.retryKey }),
      },
    };
    const response = await (own ?? fetch)(base + path + query, init as RequestInit).catch((error: Error) => {
      options.signal?.throwIfAborted();
      throw new BusError(
        "unavailable",
        `Cannot reach a bus at ${base || "this address"}: ${messageOf(error.cause ?? error)}.`,
      );
    });
    if (response.ok) return response;
    const body = (await response.json().catch(() => undefined)) as Partial<ErrorBody> | undefined;
    if (body?.error?.code) throw BusError.fromJSON(body as ErrorBody);
    throw new BusError("unavailable", `${base} answered ${response.status}, and not as a ctxbus does.`);
  }

  const upload: Client["upload"] = async (body, input = {}, options) =>
    (await request("import", input, options, { body })).json() as never;
  const operations = operationsOver(async (name, input, options) => {
    const { lines = "", ...rest } = input;
    if (name === "import") return upload(String(lines), rest, options);
    if (name === "export") return { lines: await (await request(name, input, options)).text() };
    const { format, download: _download, ...plain } = input;
    const json = await (
      await request(name, name === "trace" || name === "attachment" ? plain : input, options)
    ).json();
    if (name !== "trace" || (format ?? "json") === "json") return json;
    const other = await request(name, input, options);
    return {
      ...(json as object),
      ...(format === "bundle" ? { bundle: await other.json() } : { text: await other.text() }),
    };
  }, space);

  return {
    ...operations,
    upload,
    download: (name, input, options) => request(name, input, options),
    async *follow(input = {}, options) {
      // It starts Node's web streams, which would slow the start of every command.
      const { EventSourceParserStream } = await import("eventsource-parser/stream");
      const { body } = await request("watch", input, options, { accept: "text/event-stream" });
      const events = (body as ReadableStream)
        .pipeThrough(new TextDecoderStream())
        .pipeThrough(new EventSourceParserStream())
        .getReader();
      try {
        for (let next = await events.read(); !next.done; next = await events.read()) {
          if (next.value.event === "error") throw BusError.fromJSON(JSON.parse(next.value.data));
          yield JSON.parse(next.value.data);
        }
      } finally {
        await events.cancel().catch(() => {});
      }
    },
  };
}
