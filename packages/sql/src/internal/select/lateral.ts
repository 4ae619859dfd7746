/** Works out several aggregates of one relation in one pass over its rows. */
import { Store } from "effect-repository"
import { expressionOf } from "../expression/compile.ts"
import type { Scope } from "../scope.ts"
import { compiler, sourceOf } from "../where.ts"

export interface Laterals {
  readonly joins: ReadonlyArray<string>
  /** SQL for each of the columns that those joins give. */
  readonly refs: ReadonlyMap<Store.Column, string>
}

type Aggregate = Store.Computed & { readonly expression: Store.Subquery }

const isAggregate = (column: Store.Column): column is Aggregate =>
  Store.isComputed(column) &&
  column.expression._tag === "Subquery" &&
  !["exists", "first"].includes(column.expression.fn)

/** `first` numbers the joins. */
export const lateralsOf = (scope: Scope, columns: ReadonlyArray<Store.Column>, first: number): Laterals => {
  const aggregates = scope.dialect.lateral ? columns.filter(isAggregate) : []
  const joins: Array<string> = []
  const refs = new Map<Store.Column, string>()
  for (const related of new Set(aggregates.map(({ expression }) => expression.related))) {
    const group = aggregates.filter(({ expression }) => expression.related === related)
    if (group.length < 2) continue
    const { sql, inner } = sourceOf(scope, related)
    const alias = `_j${first + joins.length}`
    const list = group.map((column, i) => {
      // A subquery without a FROM hands its aggregate to the select around it, whose rows it names. That is only for
      // the first to ask: one inside it may read the same relation, and needs rows of its own.
      const shared = [{ sql: "", inner }]
      const within: typeof compiler = {
        ...compiler,
        sourceOf: (outer, other) => shared.pop() ?? sourceOf(outer, other)
      }
      // A scope remembers its columns' SQL, and this SQL is good only here.
      const own = { ...scope }
      refs.set(column, `${alias}.a${i}`)
      return `${column.expression.fn === "count" ? "COUNT(*)" : expressionOf(within, own, column)} AS a${i}`
    })
    joins.push(` CROSS JOIN LATERAL (SELECT ${list.join(", ")} ${sql}) AS ${alias}`)
  }
  return { joins, refs }
}
