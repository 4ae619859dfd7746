/** Repositories on PostgreSQL, PGlite, SQLite, MySQL and MariaDB, through the `SqlClient` that you provide. */
export * as Migration from "./Migration.ts"
export * as SqlStore from "./SqlStore.ts"
export * as Table from "./Table.ts"
