/** Sets repositories against the live database. */
import { Effect } from "effect"
import { Repository } from "effect-repository"
import type { SqlClient } from "effect/sql"
import { live } from "../catalog/read.ts"
import type { Failure } from "../failure.ts"
import { compareColumns } from "./columns.ts"
import { compareIndexes, compareReferences } from "./constraints.ts"
import { difference, type Finding, type Pair } from "./finding.ts"

/** Each message starts with the name of its repository. */
export const compare: (
  repositories: Iterable<Repository.Class>
) => Effect.Effect<Array<Finding>, Failure, SqlClient.SqlClient> = Effect.fnUntraced(function* (repositories) {
  const { find, foldColumn } = yield* live
  const pairOf = (model: Repository.Description) =>
    Effect.map(find(model.table.name), (table): Pair | undefined => {
      if (table === undefined) return undefined
      const spellings = new Map(table.columns.map(({ name }) => [foldColumn(name), name]))
      return { model, table, spell: ({ name }) => spellings.get(foldColumn(name)) ?? name }
    })

  const models = Array.from(repositories, Repository.describe)
  const parents = models.flatMap(({ references }) => references.map(({ to }) => Repository.describe(to)))
  const known = (yield* Effect.forEach([...parents, ...models], pairOf)).filter((pair) => pair !== undefined)
  const pairs = new Map(known.map((pair) => [pair.model.table.name, pair]))

  const findingsOf = (model: Repository.Description): Array<Finding> => {
    const pair = known.find((each) => each.model === model)
    if (pair === undefined) return [difference(`table ${model.table.name} is in the model but not in the database`)]
    if (pair.table.isView) return [...compareColumns(pair)]
    return [...compareColumns(pair), ...compareIndexes(pair), ...compareReferences(pair, pairs)]
  }
  return models.flatMap((model) =>
    findingsOf(model).map(({ kind, message }) => ({ kind, message: `${model.name}: ${message}` }))
  )
})
