/** Migrations that serve every database, and a way to run them when the application starts. */
import { type Duration, Effect, Layer } from "effect"
import type { Migrator, SqlClient } from "effect/sql"
import { refusal } from "./internal/dialect/migration.ts"
import { fromLoader, stepsKey } from "./internal/migration/history.ts"
import type { Operation as OperationData } from "./internal/migration/operation.ts"
import { migrate } from "./internal/migration/migrate.ts"

/** One change to the schema, such as `{ op: "renameColumn", table: "books", column: "title", to: "name" }`. */
export type Operation = OperationData

/** An operation, or work of your own. `migrate:rollback` can undo your work only when it has a `down`. */
export type Step =
  | Operation
  | Effect.Effect<unknown, unknown, SqlClient.SqlClient>
  | {
      readonly up: Effect.Effect<unknown, unknown, SqlClient.SqlClient>
      readonly down: Effect.Effect<unknown, unknown, SqlClient.SqlClient>
    }

/** The default export of a migration file. It is an Effect only so that Effect's loaders accept it. */
export interface Migration extends Effect.Effect<void, Migrator.MigrationError> {
  readonly "~effect-repository/Migration": ReadonlyArray<Step>
}

/**
 * A migration, as `make:migration --diff` writes it. The steps run in order.
 *
 * @example
 * export default Migration.make([
 *   { op: "addColumn", table: "books", column: "slug", type: "text", nullable: true },
 *   SqlClient.SqlClient.use((sql) => sql`UPDATE books SET slug = lower(title)`),
 *   { op: "alterColumn", table: "books", column: "slug", type: "text" }
 * ])
 */
export const make = (steps: ReadonlyArray<Step>): Migration =>
  Object.assign(
    Effect.suspend(() => Effect.fail(refusal("Run this migration with Migration.layer, or with the migrate command"))),
    { [stepsKey]: steps }
  )

/** The options of `layer`. */
export interface Options<R = never> {
  /** Any loader of Effect's: `MigratorFileSystem.fromFileSystem`, `Migrator.fromGlob` or `Migrator.fromRecord`. */
  readonly loader: Migrator.Loader<R>
  /** The longest that one attempt waits for a table's lock, and so makes others wait. The default is 2 seconds. */
  readonly lockTimeout?: Duration.Input | undefined
}

/**
 * Runs the pending migrations exactly as the `migrate` command does, and logs each. Several processes may start at
 * once: each migration is applied by one of them, and the others wait for it.
 *
 * @example
 * import * as MigratorFileSystem from "effect/sql/MigratorFileSystem"
 *
 * const Migrated = Migration.layer({ loader: MigratorFileSystem.fromFileSystem("migrations") })
 * const Database = SqlStore.layer.pipe(Layer.provide(Migrated))
 */
export const layer = <R = never>(
  options: Options<R>
): Layer.Layer<never, Migrator.MigrationError, SqlClient.SqlClient | R> =>
  Layer.effectDiscard(
    Effect.flatMap(fromLoader(options.loader), (sources) =>
      migrate(sources, {
        lockTimeout: options.lockTimeout,
        onApplied: (label) => Effect.logInfo(`Applied the migration ${label}`),
        onNote: Effect.logWarning
      })
    )
  )
