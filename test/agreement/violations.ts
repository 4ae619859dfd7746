/**
 * When one statement breaks several rules, each store may report another. This works out, naively and apart from any
 * store's own checks, every rule that a refused insert or update breaks, so that only those reports are excused.
 */
import { Effect } from "effect"
import { Store, StoreValue } from "effect-repository"

type Rows = ReadonlyArray<ReadonlyArray<Store.Value | undefined>>

const everything: Store.Filter = { _tag: "And", filters: [] }

const rowsOf = (store: Store.Service, table: Store.Table, where: Store.Filter = everything) =>
  Effect.orDie(store.select({ table, columns: table.columns, where, orderBy: [] }))

const tuplesOf = (table: Store.Table, rows: Rows, columns: ReadonlyArray<Store.Column>): Array<unknown> =>
  rows
    .map((row) => columns.map((column) => row[table.columns.indexOf(column)] ?? null))
    .filter((values) => !values.includes(null))
    .map(StoreValue.identityOfAll)

const overflows = (value: Store.Value | undefined, column: Store.Column): boolean => {
  if (typeof value === "bigint") return BigInt.asIntN(64, value) !== value
  if (typeof value === "number") return !Number.isFinite(value)
  const { type, precision = 65, scale = 30 } = column
  return type === "decimal" && typeof value === "string" && /\d+/.exec(value)![0].length > precision - scale
}

const brokenBy = Effect.fnUntraced(function* (store: Store.Service, table: Store.Table, rows: Rows) {
  const broken = rows.some((row) => row.some((value, i) => overflows(value, table.columns[i])))
    ? ["ValidationError"]
    : []
  for (const { columns, whereNull } of [{ columns: table.key, whereNull: undefined }, ...table.unique]) {
    const live = rows.filter((row) => whereNull === undefined || tuplesOf(table, [row], [whereNull]).length === 0)
    const tuples = tuplesOf(table, live, columns)
    if (new Set(tuples).size < tuples.length) broken.push(`UniqueViolation ${columns.map(({ field }) => field)}`)
  }
  for (const { columns, table: parent, to } of table.references) {
    const known = new Set(tuplesOf(parent, parent === table ? rows : yield* rowsOf(store, parent), to))
    if (tuplesOf(table, rows, columns).some((tuple) => !known.has(tuple))) broken.push("ForeignKeyViolation")
  }
  return broken
})

const afterUpdate = Effect.fnUntraced(function* (store: Store.Service, { table, where, set }: Store.Update) {
  const keyOf = (row: Store.Row) => tuplesOf(table, [row], table.key)[0]
  const matched = new Set((yield* rowsOf(store, table, where)).map(keyOf))
  return (yield* rowsOf(store, table)).map((row) =>
    table.columns.map((column, i) => {
      const assignment = matched.has(keyOf(row)) ? set.find((each) => each.column === column) : undefined
      if (assignment === undefined) return row[i]
      if (assignment._tag !== "ByKey") {
        return assignment._tag === "Set" ? assignment.value : StoreValue.add(column, row[i], assignment.value)
      }
      return (assignment.cases.find(({ key }) => StoreValue.identityOfAll(key) === keyOf(row)) ?? { value: row[i] })
        .value
    })
  )
})

/** Whether it is a plain insert, or an upsert of one row that finds none to update. */
const onlyInserts = Effect.fnUntraced(function* (store: Store.Service, { table, rows, onConflict }: Store.Insert) {
  if (onConflict === undefined) return true
  const found = tuplesOf(table, yield* rowsOf(store, table, onConflict.where), onConflict.on)
  return rows.length === 1 && !found.includes(tuplesOf(table, rows, onConflict.on)[0])
})

/** The store, which tells `report` the rules behind each write that it refuses. */
export const reportingViolations = (
  store: Store.Service,
  report: (rules: ReadonlyArray<string>) => void
): Store.Service => {
  const explain = (table: Store.Table, rows: Effect.Effect<Rows>) =>
    Effect.map(
      Effect.flatMap(rows, (all) => brokenBy(store, table, all)),
      report
    )
  return Store.wrap(store, {
    insert: (query) =>
      Effect.tapError(store.insert(query), () =>
        Effect.flatMap(onlyInserts(store, query), (inserts) =>
          inserts
            ? explain(
                query.table,
                Effect.map(rowsOf(store, query.table), (rows) => [...rows, ...query.rows])
              )
            : Effect.void
        )
      ),
    update: (query) => Effect.tapError(store.update(query), () => explain(query.table, afterUpdate(store, query)))
  })
}
