/** What in a MySQL table changes how it has to be written. It is read before the table's first write. */
import { Effect } from "effect"
import type { Store } from "effect-repository"
import type { SqlClient } from "effect/sql"
import { findByName } from "../names.ts"
import type { Query } from "../statement.ts"
import { ofTable } from "./catalog.ts"

export interface Tables {
  readonly noRollback: (table: Store.Table) => Query<string | undefined>
  /** The name of the AUTO_INCREMENT column, in lower case. */
  readonly autoIncrement: (table: Store.Table) => Query<string | undefined>
  readonly implicitDefaults: (table: Store.Table) => ReadonlyMap<string, string> | undefined
}

const engine = `SELECT CAST(engine AS CHAR),
  (SELECT transactions = 'NO' FROM information_schema.engines AS e WHERE e.engine = t.engine),
  @@sql_mode NOT LIKE '%STRICT%' FROM information_schema.tables AS t`

const columns = "SELECT CAST(column_name AS CHAR), CAST(data_type AS CHAR) FROM information_schema.columns"

const withoutDefault =
  " AND is_nullable = 'NO' AND column_default IS NULL AND extra NOT REGEXP 'auto_increment|GENERATED'"

const implicitDefault = (type: string): string =>
  type === "enum" ? "1" : type === "json" ? "'null'" : /char|text|binary|blob|set/.test(type) ? "''" : "0"

export const tables = (sql: SqlClient.SqlClient): Tables => {
  const transactional = new WeakSet<Store.Table>()
  const counters = new WeakMap<Store.Table, string | undefined>()
  const defaults = new WeakMap<Store.Table, ReadonlyMap<string, string>>()

  // A table without transactions is read again each time, so that a change of its engine takes effect at once.
  const read = Effect.fnUntraced(function* (table: Store.Table) {
    const [row] = yield* ofTable(sql, engine, table)
    if (row === undefined) return undefined
    const [name, lacksTransactions, lenient] = row
    if (Number(lenient) === 1 && !defaults.has(table)) {
      const found = yield* ofTable(sql, columns, table, withoutDefault)
      const inModel = (column: string) => findByName(table.columns, (each) => each.name, column)?.name ?? column
      defaults.set(
        table,
        new Map(found.map(([column, type]) => [inModel(String(column)), implicitDefault(String(type))]))
      )
    }
    if (Number(lacksTransactions) !== 1) return void transactional.add(table)
    return (
      `${table.name} is a ${String(name)} table, so a write in a transaction, or of several new rows, could not be ` +
      `rolled back. Nothing was written. Convert it with ALTER TABLE ${table.name} ENGINE = InnoDB`
    )
  })

  return {
    noRollback: (table) => Effect.suspend(() => (transactional.has(table) ? Effect.undefined : read(table))),
    autoIncrement: (table) =>
      counters.has(table)
        ? Effect.succeed(counters.get(table))
        : Effect.map(ofTable(sql, columns, table, " AND extra LIKE '%auto_increment%'"), ([row]) => {
            // A view or a temporary table shows none.
            const name = row?.[0] ?? table.columns.find(({ generated }) => generated === "identity")?.name
            return counters.set(table, (name as string | undefined)?.toLowerCase()).get(table)
          }),
    implicitDefaults: (table) => defaults.get(table)
  }
}
