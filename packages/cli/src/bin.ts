#!/usr/bin/env node
import { runMain } from "@effect/platform-node-shared/NodeRuntime"
import { Effect } from "effect"
import { platform, run } from "./cli.ts"

// Node 22 calls SQLite and type stripping experimental, on every run. Its other warnings still show.
const printers = process.listeners("warning")
process.removeAllListeners("warning").on("warning", (warning) => {
  if (warning.name !== "ExperimentalWarning") for (const print of printers) print(warning)
})

run(process.argv.slice(2)).pipe(
  Effect.map((code) => (process.exitCode = code)),
  Effect.provide(platform),
  runMain
)
