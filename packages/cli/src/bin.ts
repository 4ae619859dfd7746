#!/usr/bin/env node
import { runMain } from "@effect/platform-node-shared/NodeRuntime"
import { Effect } from "effect"
import { platform, run } from "./cli.ts"

// Node 22 calls SQLite and type stripping experimental on every run, and a module that fails to load gets an error of
// its own. Other warnings still show.
const isNoise = ({ name, message }: Error): boolean =>
  name === "ExperimentalWarning" || /load (the|an) ES module/.test(message)

const printers = process.listeners("warning")
process.removeAllListeners("warning").on("warning", (warning) => {
  if (!isNoise(warning)) for (const print of printers) print(warning)
})

run(process.argv.slice(2)).pipe(
  Effect.map((code) => (process.exitCode = code)),
  Effect.provide(platform),
  runMain
)
