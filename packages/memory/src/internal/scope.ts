/** Reads columns from the rows of one table, tests and sorts those rows, and follows their relations. */
import { BigDecimal } from "effect"
import { Store, StoreValue } from "effect-repository"
import type { Database } from "./database.ts"
import { evaluatorOf, type Scope } from "./expression.ts"
import { type Row, type Table, valuesAt } from "./table.ts"

export interface Reader {
  readonly database: Database
  /** Whether it is the open transaction, and so sees uncommitted rows. */
  readonly dirty: boolean
}

export const sorted = (scope: Scope, rows: ReadonlyArray<Row>, sorts: ReadonlyArray<Store.Sort>): Array<Row> => {
  if (rows.length < 2 || sorts.length === 0) return [...rows]
  const keys = sorts.map(({ column }) => rows.map(scope.valueOf(column)))
  const compare = Store.comparator<number>(sorts, (_, at) => (i) => keys[at][i])
  return Array.from(rows.keys())
    .toSorted(compare)
    .map((i) => rows[i])
}

export const cut = <A>(
  items: Array<A>,
  { offset = 0, limit = Infinity }: Pick<Store.Select, "offset" | "limit">
): Array<A> => (offset === 0 && limit >= items.length ? items : items.slice(offset, offset + limit))

/** Two decimal columns may write one number with different scales. */
const inScaleOf = ({ type, scale }: Store.Column, value: Store.Value): Store.Value =>
  type === "decimal" && value !== null ? StoreValue.decimal(BigDecimal.fromStringUnsafe(value as string), scale) : value

/** Finds the rows that pass a filter and hold a tuple in these columns, in no order. */
export const finderOf = (
  { dirty }: Reader,
  scope: Scope,
  columns: ReadonlyArray<Store.Column>,
  where: Store.Filter
): ((tuple: ReadonlyArray<Store.Value>) => Array<Row>) => {
  const { table } = scope
  const slots = table.slotsOf(columns)
  const passes = scope.testOf(where)
  return (given) => {
    if (given.includes(null)) return []
    const tuple = given.map((value, i) => inScaleOf(columns[i], value))
    const identity = StoreValue.identityOfAll(tuple)
    const indexed = table.keysHolding(slots, tuple)
    // The indexes describe the uncommitted rows, so the rows that those replaced are tested apart.
    const keys = dirty || table.committed.size === 0 ? indexed : new Set([...indexed, ...table.committed.keys()])
    const rows: Array<Row> = []
    for (const key of keys) {
      const row = table.read(key, dirty)
      if (row && StoreValue.identityOfAll(valuesAt(row, slots)) === identity && passes(row)) rows.push(row)
    }
    return rows
  }
}

export const scopeOf = (reader: Reader, table: Table): Scope => {
  const follow = (outer: Scope, join: Store.Join) => {
    const inner = scopeOf(reader, reader.database.tableOf(join.table))
    const values = join.on.map((pair) => outer.valueOf(pair.outer))
    const find = finderOf(
      reader,
      inner,
      join.on.map((pair) => pair.inner),
      join.where
    )
    return { inner, rowsOf: (row: Row) => find(values.map((valueOf) => valueOf(row))) }
  }
  const scope: Scope = {
    table,
    valueOf: (column) => {
      if (Store.isComputed(column)) return evaluatorOf(scope, column)
      const slot = table.slotOf(column)
      return (row) => row[slot] ?? null
    },
    testOf: (filter) =>
      Store.matcher(filter, scope.valueOf, (exists) => {
        const on = [exists, ...(exists.alsoOn ?? [])]
        const { rowsOf } = follow(scope, { ...exists, on })
        const values = on.map(({ outer }) => scope.valueOf(outer))
        const answers = new Map<unknown, boolean>()
        return (row) => {
          const key = StoreValue.identityOfAll(values.map((valueOf) => valueOf(row)))
          if (!answers.has(key)) answers.set(key, rowsOf(row).length > 0)
          return answers.get(key)!
        }
      }),
    related: (related) => {
      const pivot = related.through && follow(scope, related.through)
      const { inner, rowsOf } = follow(pivot?.inner ?? scope, related)
      const all = (row: Row) => (pivot === undefined ? rowsOf(row) : pivot.rowsOf(row).flatMap(rowsOf))
      const counted = related.distinct ? (row: Row) => [...new Set(all(row))] : all
      return { inner, rowsOf: (row) => cut(sorted(inner, counted(row), related.orderBy), related) }
    }
  }
  return scope
}
