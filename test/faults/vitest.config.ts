import { defineConfig } from "vitest/config"

export default defineConfig({
  root: import.meta.dirname,
  cacheDir: "../../node_modules/.vite",
  ssr: { resolve: { conditions: ["effect-repository-source", "node"] } },
  test: {
    include: ["*.faults.ts"],
    globalSetup: "support/setup.ts",
    // Each file keeps a machine busy, and two at once would spoil the figures.
    fileParallelism: false,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    execArgv: ["--no-warnings"]
  }
})
