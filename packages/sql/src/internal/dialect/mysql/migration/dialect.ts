/** Migrations on MySQL and MariaDB, where each DDL statement commits. */
import { Effect } from "effect"
import { createStatements } from "../../../ddl.ts"
import { type Locking, type MigrationDialect, type Planner, refusal } from "../../migration.ts"
import { tableName, backQuoted as quote } from "../../names.ts"
import type { SchemaDialect } from "../../schema.ts"
import type { MysqlSchema } from "../schema.ts"
import { typesOfParent } from "./catalog.ts"
import { columns } from "./columns.ts"
import { constraints } from "./constraints.ts"
import { conditions } from "./values.ts"

const planner = (schema: MysqlSchema): Planner => ({
  ...columns(schema),
  ...constraints(schema),

  createTable: Effect.fnUntraced(function* (context) {
    const { execute, after: table } = context
    if (!context.predicted && (yield* schema.hasTable(execute, table.name))) {
      return context.resumed ? [] : yield* refusal(`The database already has a table ${table.name}`)
    }
    const types = new Map(
      (yield* Effect.forEach(table.references, (each) => typesOfParent(schema, context, each))).flat()
    )
    const matching: SchemaDialect = {
      ...schema,
      type: (column) => types.get(column.name) ?? schema.type(column, table)
    }
    return createStatements(matching, [table]).map((sql) => ({ sql }))
  }),

  renameTable: Effect.fnUntraced(function* ({ execute, before, after, resumed }) {
    if (resumed && !(yield* schema.hasTable(execute, before.name))) return []
    return [{ sql: `RENAME TABLE ${tableName(quote, before)} TO ${tableName(quote, after)}` }]
  }),

  dropTable: ({ before, resumed }) =>
    Effect.succeed([{ sql: `DROP TABLE ${resumed ? "IF EXISTS " : ""}${tableName(quote, before)}` }])
})

const lockName = "CONCAT('effect_sql_migrations:', HEX(CRC32(DATABASE())))"

const settings = ["sql_mode", "time_zone", "lock_wait_timeout", "foreign_key_checks"]

const locking: Locking = {
  // DDL releases the locks of a transaction. A named lock lasts until the session ends, after its last statement.
  tryLock: (execute) =>
    Effect.acquireRelease(
      Effect.map(execute(`SELECT GET_LOCK(${lockName}, 0)`), ([[held]]) => Number(held) === 1),
      (held) => (held ? Effect.ignore(execute(`SELECT RELEASE_LOCK(${lockName})`)) : Effect.void)
    ),
  // Without the two modes, a copy of a table would cut what is too long, and give the id 0 a new number.
  aroundOperations: (execute, lockTimeoutMillis) => {
    const saved = settings.map((name) => `@effect_repository_${name} = @@SESSION.${name}`)
    const restored = settings.map((name) => `SESSION ${name} = @effect_repository_${name}`)
    return Effect.andThen(
      Effect.acquireRelease(execute(`SET ${saved.join(", ")}`), () =>
        Effect.ignore(Effect.andThen(execute("UNLOCK TABLES"), execute(`SET ${restored.join(", ")}`)))
      ),
      Effect.asVoid(
        execute(
          `SET SESSION sql_mode = CONCAT_WS(',', NULLIF(@@SESSION.sql_mode, ''), 'STRICT_ALL_TABLES', 'NO_AUTO_VALUE_ON_ZERO'),
            time_zone = '+00:00', foreign_key_checks = 1, lock_wait_timeout = ${Math.ceil(lockTimeoutMillis / 1000)}`
        )
      )
    )
  }
}

export const mysqlMigrations = (schema: MysqlSchema): MigrationDialect => ({
  ...conditions,
  ...locking,
  schema,
  planner: planner(schema),
  atomic: false
})
