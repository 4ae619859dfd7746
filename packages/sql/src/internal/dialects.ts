/** Picks a dialect. */
import type { SqlClient } from "effect/sql"
import type { Dialect } from "./dialect/dialect.ts"
import { mysql } from "./dialect/mysql/dialect.ts"
import { postgres } from "./dialect/postgres/dialect.ts"
import { sqlite } from "./dialect/sqlite/dialect.ts"

export const dialectOf = (sql: SqlClient.SqlClient): Dialect =>
  sql.onDialectOrElse({
    pg: () => postgres(sql),
    sqlite: () => sqlite(sql),
    mysql: () => mysql(sql),
    orElse: (): Dialect => {
      throw new TypeError(`The "${sql.driver}" driver is not supported; use one for PostgreSQL, SQLite or MySQL`)
    }
  })
