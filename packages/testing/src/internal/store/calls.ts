/** Lists a query as one call for each table that it reads or writes, however few statements those take. */
import type { Store } from "effect-repository"

interface CallOf<Method, Query> {
  readonly method: Method
  readonly table: string
  readonly query: Query
}

export type Call =
  | CallOf<"select", Store.Select>
  | CallOf<"aggregate", Store.Aggregate>
  | CallOf<"insert", Store.Insert>
  | CallOf<"update", Store.Update>
  | CallOf<"delete", Store.Delete>

const callsOfInclude = (include: Store.Include): Array<Call> => {
  const { through, count, columns, orderBy, limit, offset } = include
  if (count) {
    const { table, where, on } = through ?? include
    return callsOf("aggregate", { table, where, groupBy: on.map(({ inner }) => inner), measures: [{ fn: "count" }] })
  }
  const { table, where } = include
  const pivot =
    through &&
    callsOf("select", { table: through.table, columns: through.table.key, where: through.where, orderBy: [] })
  return [
    ...(pivot ?? []),
    ...callsOf("select", { table, columns, where, orderBy, limit, offset, include: include.include })
  ]
}

export const callsOf = (method: Call["method"], query: Call["query"]): Array<Call> => [
  { method, table: query.table.name, query } as Call,
  ...("include" in query ? (query.include ?? []) : []).flatMap(callsOfInclude)
]
