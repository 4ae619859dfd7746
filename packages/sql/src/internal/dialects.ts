/** Picks a dialect, and adapts it to the client's driver. */
import type { SqlClient } from "effect/sql"
import type { Dialect } from "./dialect/dialect.ts"
import { mysql } from "./dialect/mysql/dialect.ts"
import { postgres } from "./dialect/postgres/dialect.ts"
import { sqlite } from "./dialect/sqlite/dialect.ts"
import { bun } from "./drivers/bun.ts"
import { d1 } from "./drivers/d1.ts"
import type { Driver } from "./drivers/driver.ts"
import { durableObjects } from "./drivers/durableObjects.ts"
import { libsql } from "./drivers/libsql.ts"
import { mysql2 } from "./drivers/mysql2.ts"
import { pg } from "./drivers/pg.ts"
import { pglite } from "./drivers/pglite.ts"

/** By `SqlClient.driver`. */
const drivers: Readonly<Record<string, Driver | undefined>> = {
  pg,
  pglite,
  mysql2,
  libsql,
  d1,
  "sqlite-bun": bun,
  "sqlite-do": durableObjects
}

const databaseOf = (sql: SqlClient.SqlClient): Dialect =>
  sql.onDialectOrElse({
    pg: () => postgres(sql),
    sqlite: () => sqlite(sql),
    mysql: () => mysql(sql),
    orElse: (): Dialect => {
      throw new TypeError(`The "${sql.driver}" driver is not supported; use one for PostgreSQL, SQLite or MySQL`)
    }
  })

export const dialectOf = (sql: SqlClient.SqlClient): Dialect => {
  const dialect = databaseOf(sql)
  return { ...dialect, ...drivers[sql.driver]?.(sql, dialect) }
}
