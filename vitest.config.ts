import { defineConfig } from "vitest/config"
import { projects } from "./vitest.workspace.ts"

export default defineConfig({
  test: { projects, globalSetup: "test/support/setup.ts", maxWorkers: "100%" }
})
