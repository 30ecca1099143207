import { defineConfig } from "vitest/config";

// `--mode external` runs the tests that need outside readers and a browser, and no others.
export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === "external" ? "test/external/*.test.ts" : "test/*.test.ts"],
    globalSetup: "test/support/backends.ts",
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
}));
