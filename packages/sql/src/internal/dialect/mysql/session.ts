/** Transactions and failures on MySQL and MariaDB. */
import { Effect } from "effect"
import type { SqlClient } from "effect/sql"
import { partsOf } from "../names.ts"
import { rules, type SessionDialect, type Violation } from "../session.ts"
import { positional } from "../statement.ts"
import { ofTable } from "./catalog.ts"

/*
 * TIMESTAMP columns are read and written in the session's zone, and text is sorted by its first 1,024 bytes only.
 * Each statement sets both for itself. MariaDB reads the first comment and MySQL the second.
 */
const withSettings = (text: string): string =>
  "/*M! SET STATEMENT time_zone = '+00:00', max_sort_length = 8192 FOR */ " +
  text.replace(" ", " /*+ SET_VAR(time_zone = '+00:00') SET_VAR(max_sort_length = 8192) */ ")

const invalidBy: Readonly<Record<number, string>> = {
  1048: rules.required,
  1364: rules.required,
  1264: rules.range,
  1690: rules.range,
  1406: rules.length,
  3819: rules.check,
  4025: rules.check
}

export const session = (sql: SqlClient.SqlClient): SessionDialect => ({
  system: "mysql",
  flavour: Effect.map(sql.unsafe("SELECT VERSION()").values, ([[version]]) =>
    String(version).includes("MariaDB") ? "mariadb" : "mysql"
  ),
  finish: ({ text, params }) => positional({ text: withSettings(text), params }),
  // Unprepared, mysql2 would paste the values into the text.
  unpreparedWhenLarge: false,

  maxParams: 60_000,
  affected: (raw: { affectedRows: number }) => raw.affectedRows,
  // PostgreSQL's default, so that a transaction sees the same on both.
  begin: (isolation = "read committed") => `SET TRANSACTION ISOLATION LEVEL ${isolation.toUpperCase()}`,
  conflictEndsTransaction: true,
  violation: ({ errno, message }, table) => {
    if (errno === 1062) {
      const key = /for key '([^']*)'$/.exec(String(message))?.[1].replace(`${partsOf(table)[1]}.`, "") ?? ""
      const select = "SELECT CAST(column_name AS CHAR) FROM information_schema.statistics"
      return Effect.map(
        ofTable(sql, select, table, " AND index_name = ? ORDER BY seq_in_index", key),
        (rows): Violation => ({
          _tag: "Unique",
          columns: rows.map(([name]) => String(name))
        })
      )
    }
    if ([1216, 1217, 1451, 1452].includes(errno as number)) return Effect.succeed({ _tag: "ForeignKey" })
    const rule = invalidBy[errno as number]
    const column = /(?:column|field) '([^']*)'/i.exec(String(message))?.[1]
    return Effect.succeed(rule === undefined ? undefined : { _tag: "Invalid", column, message: rule })
  }
})
