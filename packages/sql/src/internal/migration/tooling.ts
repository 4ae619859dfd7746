/** What the command line uses of migrations. It is the package's private import `#migrations`, and no public API. */
import { Effect } from "effect"
import { type Migrator, SqlClient } from "effect/sql"
import type { Named } from "./history.ts"
import { readApplied } from "./records.ts"
import { asMigrationError } from "./run.ts"
import { pooled } from "./session.ts"

export { createStatements, namesOf, parentsFirst } from "../ddl.ts"
export { declaredTables } from "../declaredTables.ts"
export { changesType, columnOf, sameIndex, sameLink, sameList, sameSet, sameValue } from "../dialect/schema.ts"
export type { Column, Index, Reference, Schema, Table } from "../dialect/schema.ts"
export { schemaDialects } from "../schemaDialects.ts"
export { canConvert, mayBeTooLong, mayNotConvert, typeName } from "./conversion.ts"
export { dryRun } from "./dryRun.ts"
export { fillFrom, storedFill } from "./fill.ts"
export { labelOf, ordered, replay, type Source, statusOf, type Work } from "./history.ts"
export { migrate } from "./migrate.ts"
export type * from "./operation.ts"
export { progressTable, recordTable } from "./records.ts"
export { apply } from "./replay.ts"
export { rollback } from "./rollback.ts"

export const appliedMigrations: Effect.Effect<
  Array<Named>,
  Migrator.MigrationError,
  SqlClient.SqlClient
> = SqlClient.SqlClient.use((sql) => Effect.mapError(Effect.flatMap(pooled(sql), readApplied), asMigrationError))
