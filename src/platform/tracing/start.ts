import type { Bus } from "../bus.js";
import { useTracing } from "./spans.js";

let started: Promise<{ flush(): Promise<void> }> | undefined;

/** Tracing is on when the standard variables say where spans are to go. */
export function wantsTracing(environment: NodeJS.ProcessEnv): boolean {
  const { OTEL_SDK_DISABLED, OTEL_TRACES_EXPORTER: exporter } = environment;
  if (OTEL_SDK_DISABLED?.toLowerCase() === "true" || exporter === "none") return false;
  return Boolean(
    exporter || environment.OTEL_EXPORTER_OTLP_ENDPOINT || environment.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT,
  );
}

export async function startTracing(bus: Bus): Promise<void> {
  if (!wantsTracing(process.env)) return;
  started ??= import("./otel.js").then(({ openTelemetry }) => {
    const tracing = openTelemetry(bus.log);
    useTracing(tracing);
    return tracing;
  });
  bus.onClose((await started).flush, "last");
}
