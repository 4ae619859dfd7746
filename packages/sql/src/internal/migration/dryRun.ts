/** The SQL that the pending migrations would run, as a script with comments. It only reads the database. */
import { Effect } from "effect"
import { type Migrator, SqlClient } from "effect/sql"
import type { Action } from "../dialect/migration.ts"
import { type Change, labelOf, pendingAfter, type Source } from "./history.ts"
import { movesOf, progressOf } from "./migrate.ts"
import { NewTables, plan } from "./plan.ts"
import { readApplied } from "./records.ts"
import { asMigrationError } from "./run.ts"
import { pooled } from "./session.ts"

const linesOf = ({ sql, refusal, warning, repeats }: Action): Array<string> => [
  ...(warning === undefined ? [] : [`-- WARNING: ${warning}`]),
  ...(refusal === undefined ? [] : ["-- A check: the migration stops if this finds a row."]),
  ...(repeats ? ["-- Repeated until it changes no row."] : []),
  ...`${sql};`.split("\n")
]

const tablesChangedBy = ({ operation, after }: Change): Iterable<string> => {
  if (operation.op === "baseline") return []
  if (operation.op !== "renameTable") return [operation.table]
  const children = [...after.values()].filter(({ references }) =>
    references.some(({ parent }) => parent === operation.to)
  )
  return [operation.table, operation.to, ...children.map(({ name }) => name)]
}

export const dryRun: (
  sources: ReadonlyArray<Source>
) => Effect.Effect<Array<string>, Migrator.MigrationError, SqlClient.SqlClient> = Effect.fnUntraced(function* (
  sources
) {
  const session = yield* pooled(yield* SqlClient.SqlClient)
  const pending = yield* pendingAfter(sources, yield* readApplied(session))
  const [newTables, changed, lines] = [new NewTables(), new Set<string>(), new Array<string>()]
  let schemaUnknown = false
  for (const migration of pending) {
    lines.push(...(lines.length > 0 ? [""] : []), `-- ${labelOf(migration)}`)
    const progress = migration === pending[0] ? yield* progressOf(session, migration) : undefined
    for (const move of migration.steps === undefined ? [migration] : movesOf(migration, progress)) {
      if (!("operation" in move)) {
        lines.push("-- An Effect of your own runs here. Its SQL is not known ahead.")
        schemaUnknown ||= migration.steps === undefined
        continue
      }
      const { operation } = move
      if (operation.op === "baseline" && schemaUnknown) {
        lines.push("-- The baseline makes those of its tables that are still missing.")
        continue
      }
      const predicted =
        operation.op !== "baseline" &&
        (changed.has(operation.table) ||
          (operation.op !== "createTable" &&
            !(yield* session.dialect.schema.hasTable(session.execute, operation.table))))
      const actions = yield* plan(session, move, {
        live: newTables.locksOthers(move),
        resumed: move.resumed,
        predicted
      })
      lines.push(...actions.flatMap(linesOf))
      for (const table of tablesChangedBy(move)) changed.add(table)
    }
  }
  return lines
}, Effect.mapError(asMigrationError))
