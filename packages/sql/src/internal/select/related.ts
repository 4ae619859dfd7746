/** The statements that find rows, or count them, for each of many tuples. */
import { Effect } from "effect"
import type { Store } from "effect-repository"
import { counter } from "../projection.ts"
import { compile, enter, need, type Scope } from "../scope.ts"
import type { Attempt, Session } from "../session.ts"
import { andOf, equalOn, orderBy, refOf, sortsOf, tableAs } from "../where.ts"
import { areFew, chunksOf, type Lookup, lookupOf } from "./keys.ts"
import { cachedLayoutOf } from "./layout.ts"
import { nest, type Nested } from "./nest.ts"
import { isCut, ranked, windowOf } from "./window.ts"

/** With `through`, the columns of `keys` are the pivot's. */
export interface ByKeys extends Store.Select, Partial<Pick<Store.Related, "through" | "on" | "distinct">> {
  readonly keys: Store.Keys
}

interface Source {
  readonly lookup: Lookup
  readonly from: string
  readonly where: string
}

const sourceOf = (scope: Scope, { through, on, where, distinct }: ByKeys, keys: Store.Keys): Source => {
  const own = andOf(scope, where)
  if (through === undefined) {
    const lookup = lookupOf(scope, keys)
    return { lookup, from: `FROM ${lookup.from}`, where: ` WHERE ${lookup.condition}${own}` }
  }
  const pivot = enter(scope, through.table, "_p")
  const lookup = lookupOf(pivot, keys)
  let conditions = lookup.condition + andOf(pivot, through.where) + own
  if (distinct) {
    // Of the pivot rows that join the same two rows, only the first counts.
    const twin = enter(scope, through.table, "_q")
    const same = [...keys.columns, ...on!.map(({ outer }) => outer)].map((column) => ({ outer: column, inner: column }))
    const keyOf = (each: Scope) => `(${through.table.key.map((column) => refOf(each, column)).join(", ")})`
    const earlier = `${equalOn(pivot, twin, same)}${andOf(twin, through.where)} AND ${keyOf(twin)} < ${keyOf(pivot)}`
    conditions += ` AND NOT EXISTS (SELECT 1 FROM ${tableAs(twin)} WHERE ${earlier})`
  }
  const from = `FROM ${lookup.from} JOIN ${tableAs(scope)} ON ${equalOn(pivot, scope, on!)}`
  return { lookup, from, where: ` WHERE ${conditions}` }
}

/** Runs a statement for each chunk of the tuples. `first` is the position of the chunk's first tuple. */
const forEachChunk = <A>(
  { dialect }: Session,
  query: ByKeys,
  build: (scope: Scope, source: () => Source, first: number) => () => Attempt<A>
): Attempt<Array<A>> => {
  if (query.keys.tuples.length === 0) return Effect.succeed([])
  let end = 0
  return Effect.forEach(chunksOf(query.keys), (keys) => {
    const first = (end += keys.tuples.length) - keys.tuples.length
    const compiled = compile(dialect, query.table, (scope) => {
      need(scope, dialect.inspect?.(query.table))
      return build(scope, () => sourceOf(scope, query, keys), first)
    })
    return Effect.flatMapEager(compiled, (run) => run())
  })
}

const eachOf = (positions: ReturnType<Lookup["positionsOf"]>): ReadonlyArray<number> =>
  typeof positions === "number" ? [positions] : (positions ?? [])

export interface Lists {
  /** One for each tuple. */
  readonly lists: Array<Array<Store.NestedRow>>
  /** Their rows may still lack relations. */
  readonly statements: ReadonlyArray<Nested>
}

export const rowsByKeys = (session: Session, query: ByKeys): Attempt<Lists> => {
  const lists = query.keys.tuples.map((): Array<Store.NestedRow> => [])
  const statements = forEachChunk(session, query, (scope, source, first) => {
    const { dialect, params } = scope
    const layout = cachedLayoutOf(scope, query, query.lock ? "locked" : areFew(dialect, query.keys) ? "few" : "many")
    const { lookup, from, where } = source()
    const selected = query.through === undefined && lookup.column ? query.columns.indexOf(lookup.column) : -1
    const extra = selected < 0 ? lookup.output : undefined
    const outputs = extra === undefined ? layout.outputs : [...layout.outputs, extra]
    const sorts = sortsOf(scope, query.orderBy)
    const body = from + layout.joins + where
    const lock = query.lock === undefined ? "" : dialect.lock(query.lock)
    const text =
      isCut(query) && lookup.partition.length > 0
        ? ranked(scope, outputs, body, lookup.partition, sorts, query)
        : `SELECT ${layout.list}${extra ? `, ${extra.sql}` : ""} ${body}${orderBy(sorts)}${windowOf(scope, query)}${lock}`
    return () =>
      Effect.map(session.rows({ text, params }, outputs), (found) => {
        const flat: Array<Store.Row> = []
        const positions: Array<number> = []
        for (const values of found) {
          const matched = lookup.positionsOf(extra === undefined ? values[selected] : values.pop()!)
          if (typeof matched === "number") positions[flat.push(values) - 1] = matched
          else for (const position of eachOf(matched)) positions[flat.push([...values]) - 1] = position
        }
        const nested = nest(layout, flat)
        for (let i = 0; i < flat.length; i++) lists[first + positions[i]].push(nested.rows[i])
        return nested
      })
  })
  return Effect.map(statements, (all) => ({ lists, statements: all }))
}

export const countsByKeys = (session: Session, query: ByKeys): Attempt<Array<number>> => {
  const counts = query.keys.tuples.map(() => 0)
  const statements = forEachChunk(session, query, (scope, source, first) => {
    const { lookup, from, where } = source()
    const count = scope.dialect.output(counter, "COUNT(*)")
    const { output } = lookup
    const text =
      output === undefined
        ? `SELECT ${count.sql} ${from}${where}`
        : `SELECT ${count.sql}, _key FROM (SELECT ${output.sql} AS _key ${from}${where}) AS keyed GROUP BY _key`
    return () =>
      Effect.map(session.rows({ text, params: scope.params }, output ? [count, output] : [count]), (rows) => {
        for (const [found, key] of rows) {
          for (const position of eachOf(lookup.positionsOf(key))) counts[first + position] += found as number
        }
      })
  })
  return Effect.as(statements, counts)
}
