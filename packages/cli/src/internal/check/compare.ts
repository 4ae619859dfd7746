/** Sets repositories against the live database. */
import { Array as Arr, Effect } from "effect"
import { Repository } from "effect-repository"
import type { SqlClient } from "effect/sql"
import { live } from "../catalog/read.ts"
import type { Failure } from "../failure.ts"
import { compareColumns } from "./columns.ts"
import { compareIndexes, compareReferences } from "./constraints.ts"
import { difference, type Finding, type Pair } from "./finding.ts"
import { readRows } from "./rows.ts"

/** Each message starts with the name of its repository. With `rows`, every row is read through its model too. */
export const compare: (
  repositories: Iterable<Repository.Class>,
  options?: { readonly rows: boolean }
) => Effect.Effect<Array<Finding>, Failure, SqlClient.SqlClient> = Effect.fnUntraced(function* (repositories, options) {
  const { find, survey, foldColumn } = yield* live
  // Rows that cannot be read are reported below.
  const tableOf = (name: string) =>
    Effect.flatMap(find(name), (table) =>
      table ? Effect.orElseSucceed(survey(table), () => table) : Effect.succeed(table)
    )
  const pairOf = (model: Repository.Description) =>
    Effect.map(tableOf(model.table.name), (table): Pair | undefined => {
      if (table === undefined) return undefined
      const names = new Map(table.columns.map(({ name }) => [foldColumn(name), name]))
      return { model, table, nameOf: ({ name }) => names.get(foldColumn(name)) ?? name }
    })

  const models = Array.from(repositories, Repository.describe)
  const parents = models.flatMap(({ references }) => references.map(({ to }) => Repository.describe(to)))
  const others = Arr.dedupeWith(parents, (a, b) => a.table === b.table).filter((parent) =>
    models.every(({ table }) => table !== parent.table)
  )
  const known = (yield* Effect.forEach([...others, ...models], pairOf)).filter((pair) => pair !== undefined)
  const pairs = new Map(known.map((pair) => [pair.model.table.name, pair]))

  const findingsOf = (model: Repository.Description): Array<Finding> => {
    const pair = known.find((each) => each.model === model)
    if (pair === undefined) return [difference(`table ${model.table.name} is in the model but not in the database`)]
    if (pair.table.isView) return [...compareColumns(pair)]
    return [...compareColumns(pair), ...compareIndexes(pair), ...compareReferences(pair, pairs)]
  }
  const all: Array<Finding> = []
  for (const model of models) {
    const findings = findingsOf(model)
    if (options?.rows && findings.every(({ kind }) => kind !== "difference")) findings.push(...(yield* readRows(model)))
    all.push(...findings.map(({ kind, message }) => ({ kind, message: `${model.name}: ${message}` })))
  }
  return all
})
