/** Picks the dialect of DDL. */
import { mysqlSchema } from "./dialect/mysql/schema.ts"
import { postgresSchema } from "./dialect/postgres/schema.ts"
import type { SchemaDialect } from "./dialect/schema.ts"
import type { Flavour } from "./dialect/session.ts"
import { sqliteSchema } from "./dialect/sqlite/schema.ts"

export const schemaDialects: Readonly<Record<Flavour, SchemaDialect>> = {
  postgres: postgresSchema,
  sqlite: sqliteSchema,
  mysql: mysqlSchema("utf8mb4_0900_bin"),
  mariadb: mysqlSchema("utf8mb4_nopad_bin")
}
