import { defineConfig } from "vitest/config";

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
    projects: [
      {
        // Runs on the embedded database, or on the server that TEST_DATABASE_URL names.
        test: {
          ...shared,
          name: "main",
          include: ["test/**/*.test.ts"],
          exclude: ["test/{postgres,browser}/**"],
        },
      },
      { test: { ...shared, name: "postgres", include: ["test/postgres/**/*.test.ts"] } },
      { test: { ...shared, name: "browser", include: ["test/browser/**/*.test.ts"] } },
    ],
  },
});
