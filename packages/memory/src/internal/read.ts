/** Selects and aggregates. */
import { Store, StoreValue } from "effect-repository"
import type { Scope } from "./expression.ts"
import { candidatesOf, rangeOf } from "./planner.ts"
import { cut, finderOf, type Reader, scopeOf, sorted } from "./scope.ts"
import type { Row } from "./table.ts"

/** The matching rows in order. Where that is the key's order, it stops after `enough` of them. */
export const matching = (
  { dirty }: Reader,
  scope: Scope,
  where: Store.Filter,
  orderBy: ReadonlyArray<Store.Sort> = [],
  enough = Infinity
): Array<Row> => {
  const { table } = scope
  const test = scope.testOf(where)
  const rows: Array<Row> = []
  const consider = (key: unknown) => {
    const row = table.read(key, dirty)
    if (row !== undefined && test(row)) rows.push(row)
  }

  const candidates = candidatesOf(table, where)
  if (candidates !== undefined) {
    for (const key of candidates) consider(key)
    // The indexes describe the uncommitted rows, so the rows that those replaced are tested apart.
    if (!dirty) for (const key of table.committed.keys()) if (!candidates.has(key)) consider(key)
    return sorted(scope, rows, orderBy)
  }
  const backwards = orderBy.length > 0 && orderBy[0].descending
  const byKey = orderBy.every(
    ({ column, descending }, i) =>
      !Store.isComputed(column) && table.slotOf(column) === table.keySlots[i] && descending === backwards
  )
  const all = table.inKeyOrder()
  const [from, to] = rangeOf(table, all, where)
  for (let i = from; i < to && !(byKey && rows.length >= enough); i++) {
    consider(table.keyOf(all[byKey && backwards ? to - 1 - (i - from) : i]))
  }
  return byKey ? rows : sorted(scope, rows, orderBy)
}

const groupsOf = (scope: Scope, rows: ReadonlyArray<Row>, columns: ReadonlyArray<Store.Column>): Array<Array<Row>> => {
  const values = columns.map(scope.valueOf)
  const groups = new Map<unknown, Array<Row>>()
  for (const row of rows) {
    const key = StoreValue.identityOfAll(values.map((valueOf) => valueOf(row)))
    const group = groups.get(key)
    if (group === undefined) groups.set(key, [row])
    else group.push(row)
  }
  return [...groups.values()]
}

const projectionOf = (
  scope: Scope,
  { columns, include = [] }: Pick<Store.Select, "columns" | "include">
): ((row: Row) => Store.NestedRow) => {
  const related = include.map((each) => {
    const { inner, rowsOf } = scope.related(each)
    const project = projectionOf(inner, each)
    return (row: Row) => (each.count ? rowsOf(row).length : rowsOf(row).map(project))
  })
  const values = [...columns.map(scope.valueOf), ...related]
  return (row) => values.map((valueOf) => valueOf(row))
}

export const select = (reader: Reader, query: Store.Select): Array<Store.Row> => {
  const scope = scopeOf(reader, reader.database.tableOf(query.table))
  const { where, orderBy, keys, per, offset = 0, limit = Infinity } = query
  // The contract gives nested rows the type of plain ones, since only a caller that asks for them gets them.
  const project = projectionOf(scope, query) as (row: Row) => Store.Row
  if (keys !== undefined) {
    const find = finderOf(reader, scope, keys.columns, where)
    return keys.tuples.flatMap((tuple, i) =>
      cut(sorted(scope, find(tuple), orderBy), query).map((row) => [...project(row), i])
    )
  }
  if (per === undefined) return cut(matching(reader, scope, where, orderBy, offset + limit), query).map(project)
  return groupsOf(scope, matching(reader, scope, where, orderBy), [per]).flatMap((group) =>
    cut(group, query).map(project)
  )
}

const measured = (scope: Scope, rows: ReadonlyArray<Row>, measure: Store.Measure): Store.Value =>
  measure.column === undefined ? rows.length : StoreValue.measure(measure, rows.map(scope.valueOf(measure.column)))

export const aggregate = (reader: Reader, query: Store.Aggregate): Array<Store.Row> => {
  const scope = scopeOf(reader, reader.database.tableOf(query.table))
  const rows = matching(reader, scope, query.where)
  const values = query.groupBy.map(scope.valueOf)
  return (values.length === 0 ? [rows] : groupsOf(scope, rows, query.groupBy)).map((group) => [
    ...values.map((valueOf) => valueOf(group[0])),
    ...query.measures.map((measure) => measured(scope, group, measure))
  ])
}
