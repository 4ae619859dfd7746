/** Picks the catalog of the database in scope. */
import { Effect, type FileSystem } from "effect"
import { SqlClient } from "effect/sql"
import { connect, type Database, isMissingFile } from "../database.ts"
import { type Failure, failure, reasonOf } from "../failure.ts"
import type { Catalog, Table } from "./catalog.ts"
import { mysql } from "./mysql.ts"
import { postgres } from "./postgres.ts"
import { sqlite } from "./sqlite.ts"
import { withStandInKey } from "./survey/sample.ts"

export interface Live extends Pick<Catalog, "foldColumn"> {
  readonly tables: (schema: string | undefined) => Effect.Effect<Array<Table>, Failure>
  /** The table that a repository's `table` option names. */
  readonly find: (name: string) => Effect.Effect<Table | undefined, Failure>
  /** The table with what its first rows show. A view's only required columns are then those that stand in for a key. */
  readonly survey: (table: Table) => Effect.Effect<Table, Failure>
}

/** Reads each schema once. */
export const live: Effect.Effect<Live, Failure, SqlClient.SqlClient> = Effect.gen(function* () {
  const sql = yield* SqlClient.SqlClient
  const unreadable = (error: unknown) => failure(`Cannot read the database's tables: ${reasonOf(error)}`)
  const catalog = yield* sql.onDialectOrElse({
    pg: () => Effect.succeed(postgres(sql)),
    mysql: () => Effect.mapError(mysql(sql), unreadable),
    orElse: () => Effect.succeed(sqlite(sql))
  })
  const known = new Map<string | undefined, Array<Table>>()
  const tables: Live["tables"] = Effect.fnUntraced(function* (schema) {
    if (!known.has(schema)) known.set(schema, yield* Effect.mapError(catalog.tables(schema), unreadable))
    return known.get(schema)!
  })
  const find: Live["find"] = (qualified) => {
    const dot = qualified.indexOf(".")
    const name = catalog.foldTable(qualified.slice(dot + 1))
    return Effect.map(tables(dot < 0 ? undefined : qualified.slice(0, dot)), (all) =>
      all.find((table) => catalog.foldTable(table.name) === name)
    )
  }
  const survey: Live["survey"] = (table) =>
    catalog.survey(table).pipe(
      Effect.flatMap((found) => (found.isView ? withStandInKey(sql, catalog.quote, found) : Effect.succeed(found))),
      Effect.mapError((error) => failure(`the rows of ${table.name} cannot be read: ${reasonOf(error)}`))
    )
  return { tables, find, survey, foldColumn: catalog.foldColumn }
})

/** Those of these tables that the database has. With no database, or a file that is not made yet, there are none. */
export const existingTables: (
  database: Database | undefined,
  names: ReadonlyArray<string>
) => Effect.Effect<Array<string>, Failure, FileSystem.FileSystem> = Effect.fnUntraced(function* (database, names) {
  if (names.length === 0 || database === undefined || (yield* isMissingFile(database))) return []
  const { find } = yield* Effect.provide(live, yield* connect(database))
  return yield* Effect.filter(names, (name) => Effect.map(find(name), (found) => found !== undefined))
}, Effect.scoped)
