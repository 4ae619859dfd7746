/**
 * All that serves only basic stores. Core asks `Store.isExtended` before it sends `include` or `onConflict`, since it
 * has other ways to do those. The other extended queries come here, to be rewritten or refused.
 */
import { Effect } from "effect"
import { InvalidQuery } from "../../Errors.ts"
import type { Aggregate, Keys, ReadError, Row, Select, Service, Table } from "../../Store.ts"
import * as F from "../query/filter.ts"
import { inChunks, matchKeys, type Tuple } from "../query/keys.ts"
import { somePart } from "../query/parts.ts"

const features = {
  expression: "a computed field",
  nulls: "`nulls` in an order",
  anyItem: "Criteria.includes",
  alsoOn: "Criteria.has over several fields",
  distinct: "countDistinct"
}

const selectByKeys = (store: Service, query: Select, keys: Keys): Effect.Effect<ReadonlyArray<Row>, ReadError> => {
  const { keys: _, limit, offset = 0, ...rest } = query
  const missing = keys.columns.filter((column) => !query.columns.includes(column))
  const columns = missing.length === 0 ? query.columns : [...query.columns, ...missing]
  const positions = keys.columns.map((column) => columns.indexOf(column))
  const cutByStore = keys.columns.length === 1 && (limit !== undefined || offset > 0)
  const window = cutByStore ? { limit, offset, per: keys.columns[0] } : undefined
  const ask = (tuples: ReadonlyArray<Tuple>) =>
    store.select({ ...rest, columns, where: F.and([F.among(keys.columns, tuples), query.where]), ...window })
  const groups = inChunks(keys.tuples, (tuples) =>
    matchKeys(tuples, ask, (row) => positions.map((position) => row[position]))
  )
  return Effect.map(groups, (all) =>
    all.flatMap((rows, i) =>
      (cutByStore ? rows : rows.slice(offset, offset + (limit ?? Infinity))).map((row) => [
        ...row.slice(0, query.columns.length),
        i
      ])
    )
  )
}

const withoutHaving = ({ having, ...query }: Aggregate): Aggregate =>
  having === undefined ? query : { ...query, top: undefined }

/** The store, for core to call. It is still not extended. */
export const adaptBasicStore = (store: Service): Service => {
  // Another service may compute the same fields under the same names.
  const opaque = store.forward === undefined ? [] : ["expression"]
  const lacking = Object.entries(features).filter(([key]) => !opaque.includes(key))
  const basic =
    <Q extends { readonly table: Table }, A, E>(run: (query: Q) => Effect.Effect<A, E>) =>
    (query: Q): Effect.Effect<A, E | InvalidQuery> => {
      let needed: string | undefined
      somePart(query, (part) => (needed = lacking.find(([key]) => part[key])?.[1]) !== undefined, opaque)
      if (needed === undefined) return run(query)
      const reason = `${needed} needs an extended store; make a wrapper with Store.wrap, or a store with Store.extend`
      return Effect.fail(new InvalidQuery({ table: query.table.name, reason }))
    }
  return {
    ...store,
    extended: undefined,
    select: basic((query) => (query.keys ? selectByKeys(store, query, query.keys) : store.select(query))),
    aggregate: basic((query) => store.aggregate(withoutHaving(query))),
    insert: (query) => store.insert(query),
    update: basic((query) => store.update(query)),
    delete: basic((query) => store.delete(query))
  }
}
