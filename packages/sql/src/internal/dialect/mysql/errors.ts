/** Reads the errors of MySQL and MariaDB by their numbers, and by the catalog's names. Their wording varies. */
import { Effect } from "effect"
import type { Store } from "effect-repository"
import type { SqlClient } from "effect/sql"
import { backQuoted as quote } from "../names.ts"
import { type DriverError, rules, type SessionDialect, type Violation } from "../session.ts"
import type { Query } from "../statement.ts"
import { ofTable } from "./catalog.ts"

const invalidBy: Readonly<Record<number, string>> = {
  1048: rules.required,
  1364: rules.required,
  1264: rules.range,
  1690: rules.range,
  1406: rules.length,
  1265: rules.choice,
  1369: rules.view
}

const duplicate = [1022, 1062, 1169, 1586]
const missingParent = [1216, 1452]
const remainingChild = [1217, 1451]
const failedCheck = [3819, 4025]
/** A row that changed since the snapshot, and a table that changed under a transaction or a prepared statement. */
const changed = [1020, 1412, 1615]
/** Connections, logins, and missing names or rights: the message of these holds only names. */
const aboutNames = [1040, 1044, 1045, 1049, 1054, 1142, 1143, 1146, 1290]

const keys = "SELECT CAST(index_name AS CHAR), CAST(column_name AS CHAR) FROM information_schema.statistics"

const foreignKeys =
  "SELECT CAST(constraint_name AS CHAR), CAST(column_name AS CHAR) FROM information_schema.key_column_usage"

/** On MariaDB the name of a check is unique only within its table. */
const checks = `SELECT CAST(constraint_name AS CHAR), CAST(check_clause AS CHAR)
  FROM information_schema.table_constraints
  JOIN information_schema.check_constraints USING (constraint_schema, constraint_name /*M! , table_name */)`

const isQuoteMark = (character = ""): boolean => /[^\p{L}\p{N}\s_$]/u.test(character)

/** The name that the message quotes last. In every language, a value comes before the name of its key. */
const lastNamed = (message: string, names: ReadonlyArray<string>): string | undefined => {
  let [best, bestEnd]: [string | undefined, number] = [undefined, 0]
  for (const name of names.toSorted((a, b) => b.length - a.length)) {
    for (let at = message.indexOf(name); at >= 0; at = message.indexOf(name, at + 1)) {
      const end = at + name.length
      if (end > bestEnd && isQuoteMark(message[at - 1]) && isQuoteMark(message[end])) [best, bestEnd] = [name, end]
    }
  }
  return best
}

const redacted = ({ errno, code, sqlState, message }: DriverError): string => {
  // Without a state it is the driver's own error. A trigger can raise any number, but has a state of its own.
  const safe = sqlState === undefined || (aboutNames.includes(errno as number) && sqlState !== "45000")
  if (safe) return String(message)
  return `Error ${String(errno)} (${String(code)}). The server's message is left out, as it may hold a sensitive value`
}

export const errors = (sql: SqlClient.SqlClient): Pick<SessionDialect, "conflict" | "violation" | "redacted"> => {
  /** Of rows that pair a name with a part, the parts of the name that the message gives. */
  const partsNamed = (message: string, pairs: Query<ReadonlyArray<ReadonlyArray<unknown>>>) =>
    Effect.map(pairs, (rows) => {
      const name = lastNamed(message, [...new Set(rows.map((row) => String(row[0])))])
      return rows.flatMap((row) => (row[0] === name && row[1] !== null ? [String(row[1])] : []))
    })

  const violation = (cause: DriverError, table: Store.Table): Query<Violation | undefined> => {
    const [errno, message] = [cause["errno"] as number, String(cause["message"])]
    const own = table.columns.map(({ name }) => name.toLowerCase())
    if (duplicate.includes(errno)) {
      const pairs = ofTable(sql, keys, table, " AND non_unique = 0 ORDER BY seq_in_index")
      return Effect.map(partsNamed(message, pairs), (columns) => ({ _tag: "Unique", columns }))
    }
    if (remainingChild.includes(errno)) return Effect.succeed({ _tag: "ForeignKey", columns: [] })
    if (missingParent.includes(errno)) {
      const pairs = ofTable(sql, foreignKeys, table, " AND referenced_table_name IS NOT NULL ORDER BY ordinal_position")
      // InnoDB appends the key's definition, in which a column may have the name of another key.
      const head = message.split(" FOREIGN KEY (`")[0]
      return Effect.map(partsNamed(head, pairs), (columns) => ({ _tag: "ForeignKey", columns }))
    }
    if (failedCheck.includes(errno)) {
      // MariaDB ends the message with the database and the table.
      const head = message.replace(/`[^`]*`\.`[^`]*`/, "")
      return Effect.map(partsNamed(head, ofTable(sql, checks, table)), ([clause = ""]) => ({
        _tag: "Invalid",
        columns: own.filter((name) => clause.toLowerCase().includes(quote(name))),
        message: rules.check
      }))
    }
    const rule = invalidBy[errno]
    if (rule === undefined) return Effect.undefined
    const column = rule === rules.view ? undefined : lastNamed(message.toLowerCase(), own)
    return Effect.succeed({ _tag: "Invalid", columns: column === undefined ? [] : [column], message: rule })
  }

  return {
    conflict: ({ errno }) => (changed.includes(errno as number) ? "serialization" : undefined),
    violation,
    redacted
  }
}
