// Nothing is registered globally, so a program that embeds the bus keeps its own OpenTelemetry as it is.
import { AsyncLocalStorage } from "node:async_hooks";
import { setTimeout as sleep } from "node:timers/promises";
import {
  type Context,
  defaultTextMapGetter,
  defaultTextMapSetter,
  ROOT_CONTEXT,
  SpanKind,
  SpanStatusCode,
  trace,
} from "@opentelemetry/api";
import { ExportResultCode, W3CTraceContextPropagator } from "@opentelemetry/core";
import { OTLPTraceExporter as JsonExporter } from "@opentelemetry/exporter-trace-otlp-http";
import { OTLPTraceExporter as ProtobufExporter } from "@opentelemetry/exporter-trace-otlp-proto";
import {
  defaultResource,
  detectResources,
  envDetector,
  resourceFromAttributes,
} from "@opentelemetry/resources";
import {
  BasicTracerProvider,
  BatchSpanProcessor,
  ConsoleSpanExporter,
  type SpanExporter,
} from "@opentelemetry/sdk-trace-base";
import type { Logger } from "pino";
import { BusError } from "../../core/errors.js";
import { packageVersion } from "../package.js";
import type { Tracing } from "./spans.js";

const contextId = /^ctx_[0-9a-f]{16,64}$/;
/** A collector that is down must not use up the time that a process has to stop. */
const flushMs = 2000;

export function openTelemetry(log: Logger): Tracing & { flush(): Promise<void> } {
  const provider = new BasicTracerProvider({
    resource: defaultResource()
      .merge(resourceFromAttributes({ "service.name": "ctxbus", "service.version": packageVersion }))
      .merge(detectResources({ detectors: [envDetector] })),
    spanProcessors: exportersOf(log).map((exporter) => new BatchSpanProcessor(warningOfLoss(exporter, log))),
  });
  const tracer = provider.getTracer("ctxbus", packageVersion);
  const propagator = new W3CTraceContextPropagator();
  const storage = new AsyncLocalStorage<Context>();
  const present = (): Context => storage.getStore() ?? ROOT_CONTEXT;

  return {
    async inSpan(name, attributes, work) {
      const parent = trace.getSpanContext(present());
      const kind = parent && !parent.isRemote ? SpanKind.INTERNAL : SpanKind.SERVER;
      const span = tracer.startSpan(name, { attributes, kind }, present());
      try {
        const result = await storage.run(trace.setSpan(present(), span), work);
        const id = (result as { id?: unknown } | undefined)?.id;
        if (typeof id === "string" && contextId.test(id)) span.setAttribute("ctxbus.context", id);
        return result;
      } catch (error) {
        // Only its code: its message may quote a user's text.
        const refusal = error instanceof BusError ? error : undefined;
        span.setAttribute("error.type", refusal?.code ?? "internal");
        if (!refusal || refusal.status >= 500) span.setStatus({ code: SpanStatusCode.ERROR });
        throw error;
      } finally {
        span.end();
      }
    },
    describeSpan(attributes, failure) {
      const span = trace.getSpan(present())?.setAttributes(attributes);
      if (failure) span?.setAttribute("error.type", failure).setStatus({ code: SpanStatusCode.ERROR });
    },
    continueTrace: (headers, work) =>
      storage.run(propagator.extract(ROOT_CONTEXT, headers, defaultTextMapGetter), work),
    traceHeaders() {
      const headers: Record<string, string> = {};
      propagator.inject(present(), headers, defaultTextMapSetter);
      return headers;
    },
    async flush() {
      const sent = provider.forceFlush().then(
        () => true,
        () => false,
      );
      const isSent = await Promise.race([sent, sleep(flushMs, false, { ref: false })]);
      if (!isSent) log.warn("The last spans were not sent");
    },
  };
}

/** It warns once for each outage. */
function warningOfLoss(exporter: SpanExporter, log: Logger): SpanExporter {
  let isLosing = false;
  return {
    export: (spans, done) =>
      exporter.export(spans, (result) => {
        const isLost = result.code !== ExportResultCode.SUCCESS;
        if (isLost && !isLosing)
          log.warn({ err: result.error }, "Spans are being lost. Check OTEL_EXPORTER_OTLP_ENDPOINT");
        isLosing = isLost;
        done(result);
      }),
    shutdown: () => exporter.shutdown(),
  };
}

/** These variables are often set for a whole cluster, so a value that is not supported is no reason not to start. */
function exportersOf(log: Logger): SpanExporter[] {
  const { env } = process;
  const protocol =
    env.OTEL_EXPORTER_OTLP_TRACES_PROTOCOL || env.OTEL_EXPORTER_OTLP_PROTOCOL || "http/protobuf";
  return (env.OTEL_TRACES_EXPORTER || "otlp").split(/\s*,\s*/).flatMap((name): SpanExporter[] => {
    if (name === "console") return [new ConsoleSpanExporter()];
    if (name === "otlp" && protocol === "http/protobuf") return [new ProtobufExporter()];
    if (name === "otlp" && protocol === "http/json") return [new JsonExporter()];
    log.warn(
      { exporter: name, protocol },
      "Spans go only to console, or to otlp over http/protobuf or http/json",
    );
    return [];
  });
}
