/** Picks the dialect of DDL. */
import { mariadbSchema, mysqlSchema } from "./dialect/mysql/schema.ts"
import { postgresSchema } from "./dialect/postgres/schema.ts"
import type { SchemaDialect } from "./dialect/schema.ts"
import type { Flavour } from "./dialect/session.ts"
import { sqliteSchema } from "./dialect/sqlite/schema.ts"

export const schemaDialects: Readonly<Record<Flavour, SchemaDialect>> = {
  postgres: postgresSchema,
  sqlite: sqliteSchema,
  mysql: mysqlSchema,
  mariadb: mariadbSchema
}
