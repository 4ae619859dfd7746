/** The ways to find the rows of many tuples in one statement, and to tell which tuple each row equals. */
import { Array as Arr } from "effect"
import { type Store, StoreValue } from "effect-repository"
import { isText } from "../dialect/queries.ts"
import { isWhole } from "../dialect/schema.ts"
import type { Output } from "../dialect/statement.ts"
import { concat } from "../expression/compile.ts"
import { counter } from "../projection.ts"
import { need, type Scope } from "../scope.ts"
import { among, conditionOf, refOf, tableAs } from "../where.ts"

export interface Lookup {
  /** What follows `FROM`: the table that has the columns, and whatever is joined before it. */
  readonly from: string
  readonly condition: string
  /** The same for two rows that equal the same tuples. Empty when there is one tuple. */
  readonly partition: ReadonlyArray<string>
  /** What to select, to learn which tuples a row equals. It needs nothing where there is one tuple. */
  readonly output?: Output
  /** The column whose value that output is. */
  readonly column?: Store.Column
  readonly positionsOf: (value: Store.Value) => number | ReadonlyArray<number> | undefined
}

/** Values of these types are equal in the database exactly when they are in JavaScript. */
const isExact = (column: Store.Column): boolean =>
  !isText(column) && column.type !== "decimal" && column.type !== "timestamp"

const isListed = (columns: Store.Keys["columns"]): boolean => columns.length === 1 && isExact(columns[0])

const isJoined = (columns: Store.Keys["columns"]): boolean =>
  columns.every((column) => isText(column) || isWhole(column))

const maxTested = 64

/** Splits the tuples where one statement could not take them all. */
export const chunksOf = ({ columns, tuples }: Store.Keys): Array<Store.Keys> =>
  isListed(columns) || isJoined(columns)
    ? [{ columns, tuples }]
    : Arr.chunksOf(tuples, maxTested).map((chunk) => ({ columns, tuples: chunk }))

export const areFew = ({ fewKeys }: Scope["dialect"], { tuples }: Store.Keys): boolean =>
  tuples.length <= (fewKeys?.max ?? 0)

/** Whether an index finds the rows of the scope's table by these columns. Only where the dialect has `fewKeys`. */
export const isIndexed = (scope: Scope, columns: ReadonlyArray<Store.Column>): boolean => {
  const { inspect, factsOf } = scope.dialect.fewKeys!.indexes
  need(scope, inspect(scope.table))
  return columns.some(factsOf)
}

export const lookupOf = (scope: Scope, keys: Store.Keys): Lookup => {
  const { dialect, params, table } = scope
  const { columns, tuples } = keys
  const refs = columns.map((column) => dialect.comparable(column, refOf(scope, column)))
  const from = tableAs(scope)
  const hidden = tuples.length > 1 && areFew(dialect, keys) && isIndexed(scope, columns)
  if (tuples.length > 1 && !isListed(columns) && isJoined(columns)) {
    const source = dialect.tuples(params, table, keys, hidden)
    need(scope, source.pending)
    return {
      from: `${source.from} ${dialect.tupleJoin} ${from} ON ${refs.map((ref, i) => `${ref} = ${source.values[i]}`).join(" AND ")}`,
      condition: "1 = 1",
      partition: [source.position],
      output: dialect.output(counter, `(${source.position})`),
      positionsOf: (position) => position as number
    }
  }
  const filter = among(columns, tuples)
  const condition =
    hidden && filter._tag === "In" && isWhole(filter.column)
      ? dialect.fewKeys!.oneOf(params, filter.column, refs[0], filter.values)
      : conditionOf(scope, filter)
  if (tuples.length === 1) return { from, condition, partition: [], positionsOf: () => 0 }
  if (isListed(columns)) {
    const [column] = columns
    const positions = new Map<unknown, number>()
    tuples.forEach((tuple, i) => positions.set(StoreValue.identity(tuple[0]), i))
    const output = dialect.output(column, refOf(scope, column))
    return {
      from,
      condition,
      partition: refs,
      output,
      column,
      positionsOf: (value) => positions.get(StoreValue.identity(value))
    }
  }
  // Only the dialect's own comparison knows all the ways in which a time or a decimal is written.
  const tests = tuples.map(
    (tuple, i) => `CASE WHEN ${conditionOf(scope, among(columns, [tuple]))} THEN '${i} ' ELSE '' END`
  )
  const matches = concat(scope, tests)
  return {
    from,
    condition,
    partition: [matches],
    output: { sql: matches },
    positionsOf: (list) => (list as string).trim().split(" ").map(Number)
  }
}
