import { defineConfig } from "vitest/config";
import { BaseSequencer, type TestSpecification } from "vitest/node";

/** The fault suite is by far the longest file: started last, it would leave the other worker idle. */
class FaultsFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const place = ({ moduleId }: TestSpecification): number => (moduleId.endsWith("/faults.test.ts") ? 0 : 1);
    return (await super.sort(files)).sort((one, other) => place(one) - place(other));
  }
}

/** These never use the database under test, so a run on a server would only repeat `npm test`. */
const serverless = ["readme", "core/atp/reader", "features/ledger/tree", "platform/outbound"].map(
  (name) => `test/${name}.test.ts`,
);

/** Kills, restores and random histories. They would take `npm test` past five minutes on two cores. */
const long = [
  "features/audit/backup",
  "features/audit/properties",
  "features/relay/dispatch",
  "features/relay/one-agent",
  "platform/database",
  "vault-sync/running",
].map((name) => `test/${name}.test.ts`);

const shared = {
  testTimeout: 120_000,
  hookTimeout: 120_000,
  globalSetup: ["test/support/global-setup.ts"],
  setupFiles: ["test/support/file-setup.ts"],
};

export default defineConfig({
  test: {
    // Each file runs a database of its own, on other threads.
    maxWorkers: 2,
    sequence: { sequencer: FaultsFirst },
    projects: [
      {
        // Runs on the embedded database, or on the server that TEST_DATABASE_URL names.
        test: {
          ...shared,
          name: "main",
          // Files share a process, and so its loaded modules and its compiled Postgres.
          isolate: false,
          include: ["test/**/*.test.ts"],
          exclude: [
            "test/{postgres,console,release/upgrade}/**",
            ...long,
            ...(process.env.TEST_DATABASE_URL ? serverless : []),
          ],
        },
      },
      { test: { ...shared, name: "long", isolate: false, include: long } },
      { test: { ...shared, name: "postgres", include: ["test/postgres/**/*.test.ts"] } },
      { test: { ...shared, name: "browser", include: ["test/console/**/*.test.ts"] } },
      {
        test: {
          ...shared,
          name: "release",
          include: ["test/release/upgrade/*.test.ts"],
          globalSetup: [...shared.globalSetup, "test/release/upgrade/release.ts"],
        },
      },
    ],
  },
});
