/** Picks a dialect. */
import type { SqlClient } from "effect/sql"
import type { Dialect as Flavour } from "../Table.ts"
import type { Dialect, SchemaDialect } from "./dialect/dialect.ts"
import { mysql, mysqlSchema } from "./dialect/mysql.ts"
import { postgres, postgresSchema } from "./dialect/postgres.ts"
import { sqlite, sqliteSchema } from "./dialect/sqlite.ts"

export const dialectOf = (sql: SqlClient.SqlClient): Dialect =>
  sql.onDialectOrElse({
    pg: () => postgres(sql),
    sqlite: () => sqlite(sql),
    mysql: () => mysql(sql),
    orElse: (): Dialect => {
      throw new TypeError(`The "${sql.driver}" driver is not supported; use one for PostgreSQL, SQLite or MySQL`)
    }
  })

export const schemaDialects: Readonly<Record<Flavour, SchemaDialect>> = {
  postgres: postgresSchema,
  sqlite: sqliteSchema,
  mysql: mysqlSchema("utf8mb4_0900_bin"),
  mariadb: mysqlSchema("utf8mb4_nopad_bin")
}
