/** `check`: the models against the live database. */
import { Effect } from "effect"
import { Command } from "effect/cli"
import { compare } from "../internal/check/compare.ts"
import { connect, requiredDatabase } from "../internal/database.ts"
import { failure } from "../internal/failure.ts"
import { counted, remark, say } from "../internal/output.ts"
import { loadRepositories } from "../internal/project/modules.ts"
import { currentProject } from "../internal/project/project.ts"
import * as flags from "./flags.ts"
import type { Subcommand } from "./subcommand.ts"

export const check: Subcommand<"check"> = Command.make(
  "check",
  {
    allowExtra: flags.toggle("allow-extra", "Accept optional columns, unique sets and foreign keys that no model has"),
    quick: flags.toggle("quick", "Do not read every row, for a database that is too large"),
    database: flags.database,
    folder: flags.folder
  },
  Effect.fnUntraced(function* (input) {
    const project = yield* currentProject(input.folder)
    const database = yield* requiredDatabase(project, input.database)
    const repositories = yield* loadRepositories(project)
    let differences = 0
    for (const { kind, message } of yield* Effect.provide(
      compare(repositories.values(), { rows: !input.quick }),
      yield* connect(database)
    )) {
      const fails = kind === "difference" || (kind === "extra" && !input.allowExtra)
      if (fails) differences++
      yield* fails ? say(message) : remark(`note: ${message}`)
    }
    if (differences > 0)
      return yield* failure(`${counted(differences, "difference")} between the models and the database`)
    yield* say(`${counted(repositories.size, "repository matches", "repositories match")} the database.`)
  }, Effect.scoped)
).pipe(Command.withDescription("Compare the models with the database, and exit with 1 if they differ"))
