/** Statements and transactions on MySQL and MariaDB. */
import { Effect } from "effect"
import type { SqlClient } from "effect/sql"
import type { Flavour, Savepoints, SessionDialect } from "../session.ts"
import { positional } from "../statement.ts"
import { errors } from "./errors.ts"
import type { Tables } from "./tables.ts"

/** MariaDB reads the first comment, and MySQL the second, which follows the statement's keyword. */
const settings = (...list: ReadonlyArray<string>) => {
  const before = `/*M! SET STATEMENT ${list.join(", ")} FOR */ `
  const hint = `$& /*+ ${list.map((setting) => `SET_VAR(${setting})`).join(" ")} */`
  return (text: string): string => before + text.replace(/\b(?:SELECT|INSERT|UPDATE|DELETE)\b/, hint)
}

// TIMESTAMP columns are read and written in the session's zone, and text is sorted by its first 1,024 bytes only.
const always = ["time_zone = '+00:00'", "max_sort_length = 8192"]
const forReads = settings(...always)
// A lenient server would cut a value to fit, and any server would take the id 0 for "generate one".
const forWrites = settings(...always, "sql_mode = 'STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO'")

const deadlock = 1213
/** The flag `SERVER_STATUS_IN_TRANS`. */
const inTransaction = 1

const savepoints: Savepoints = {
  failureAborts: false,
  replaced: true,
  // InnoDB undoes a statement that fails.
  canOmit: () => Effect.succeed(true),
  // Which other errors roll back depends on the server's settings, so it is asked.
  hasEnded: (connection, { errno }) =>
    errno === deadlock
      ? Effect.succeed(true)
      : Effect.map(
          connection.executeRaw("DO 0", []),
          (result) => ((result as { serverStatus: number }).serverStatus & inTransaction) === 0
        )
}

export const session = (sql: SqlClient.SqlClient, { noRollback }: Tables): SessionDialect => {
  let flavour: Flavour | undefined
  const version = Effect.map(sql.unsafe("SELECT VERSION()").values, ([[text]]) => {
    return (flavour = String(text).includes("MariaDB") ? "mariadb" : "mysql")
  })
  return {
    system: "mysql",
    flavour: Effect.suspend(() => (flavour === undefined ? version : Effect.succeed(flavour))),
    finish: ({ text, params }) =>
      positional({ text: /^(?:INSERT|UPDATE) /.test(text) ? forWrites(text) : forReads(text), params }),
    // Unprepared, mysql2 would paste the values into the text.
    unpreparedWhenLarge: false,
    maxParams: 60_000,
    affected: (raw: { affectedRows: number }) => raw.affectedRows,
    noRollback,
    // PostgreSQL's default, so that a transaction sees the same on both.
    begin: (isolation = "read committed") => `SET TRANSACTION ISOLATION LEVEL ${isolation.toUpperCase()}`,
    savepoints,
    ...errors(sql)
  }
}
