/** Ctrl-C reaches every process of the terminal, and npm passes it on as well, so one press can arrive twice. */
const echoMs = 1000;
/** Requests are given 10 s. What has not ended well after that never will. */
const patienceMs = 25_000;

/** The first SIGINT or SIGTERM calls `stop`, and ends the process after it. A later one ends it at once. */
export function stopOnSignal(stop: () => Promise<unknown>): void {
  let askedAt: number | undefined;
  function giveUp(reason: string): void {
    console.error(`${reason} No acknowledged write is lost.`);
    process.exit(1);
  }
  function onSignal(): void {
    if (askedAt === undefined) {
      askedAt = performance.now();
      setTimeout(giveUp, patienceMs, "Shutting down took too long, and was cut short.").unref();
      // A failure to start is reported by whoever started it.
      stop().then(
        () => process.exit(0),
        () => {},
      );
    } else if (performance.now() - askedAt > echoMs) giveUp("Stopped at once.");
  }
  process.on("SIGINT", onSignal).on("SIGTERM", onSignal);
}
