import { NodeRuntime, NodeServices } from "@effect/platform-node"
import { Console, Effect, Layer } from "effect"
import { Command, Flag } from "effect/cli"
import { join, resolve } from "node:path"
import { storeAt } from "./database.ts"
import { load } from "./load.ts"
import { report } from "./report.ts"
import { RepositoriesLive } from "./repositories.ts"
import { printReport, showSales } from "./tour.ts"

const flags = {
  data: Flag.String("data").pipe(
    Flag.withDescription("A folder with one CSV file for each table"),
    Flag.withDefault(join(import.meta.dirname, "..", "sample"))
  ),
  database: Flag.String("database").pipe(
    Flag.withDescription("memory:, pglite:[folder], sqlite:file, sqlite::memory:, postgres://… or mysql://…"),
    Flag.withDefault("pglite:")
  ),
  json: Flag.Boolean("json").pipe(
    Flag.withDescription("Print the report as JSON, and sell nothing"),
    Flag.withDefault(false)
  )
}

const musicStore = Command.make("music-store", flags, ({ data, database, json }) =>
  Effect.gen(function* () {
    // npm runs scripts from the package's root, and records where it was called from.
    yield* load(resolve(process.env.INIT_CWD ?? ".", data))
    const answers = yield* report
    if (json) return yield* Console.log(JSON.stringify(answers, null, 2))
    yield* printReport(answers)
    yield* showSales
  }).pipe(
    Effect.provide(Layer.provideMerge(RepositoriesLive, storeAt(database))),
    Effect.catch((error) =>
      Effect.sync(() => {
        console.error(error.message)
        process.exitCode = 1
      })
    )
  )
)

Command.run(musicStore, { version: "1.0.0" }).pipe(Effect.provide(NodeServices.layer), NodeRuntime.runMain)
