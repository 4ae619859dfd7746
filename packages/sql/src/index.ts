/** Repositories on PostgreSQL, PGlite, SQLite, MySQL and MariaDB, through the `SqlClient` that you provide. */
export * as SqlStore from "./SqlStore.ts"
export * as Table from "./Table.ts"
