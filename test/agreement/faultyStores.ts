/** The memory store, broken on purpose in ways that real databases and fakes get wrong. */
import { Context, Effect } from "effect"
import { Store } from "effect-repository"

type Break = (store: Store.Service) => Store.Service

const rewritten = (filter: Store.Filter, rewrite: (filter: Store.Filter) => Store.Filter): Store.Filter => {
  if ("filters" in filter) return { ...filter, filters: filter.filters.map((each) => rewritten(each, rewrite)) }
  return rewrite(filter._tag === "Not" ? { ...filter, filter: rewritten(filter.filter, rewrite) } : filter)
}

/** As SQL's own NOT does. */
const notDropsNulls: Break = (store) =>
  Store.wrap(store, {
    select: (query) =>
      store.select({
        ...query,
        where: rewritten(query.where, (filter) =>
          filter._tag === "Not" && filter.filter._tag === "Compare"
            ? {
                _tag: "And",
                filters: [filter, { _tag: "Not", filter: { _tag: "IsNull", column: filter.filter.column } }]
              }
            : filter
        )
      })
  })

/** As JavaScript's own `<` does, which puts an emoji before U+E000. */
const sortsByUtf16: Break = (store) =>
  Store.wrap(store, {
    select: (query) => {
      const asUnits = (column: Store.Column): Store.Column =>
        column.type === "text" ? { ...column, type: "uuid" } : column
      return store.select({
        ...query,
        orderBy: query.orderBy.map((sort) => ({ ...sort, column: asUnits(sort.column) }))
      })
    }
  })

/** As a fake does that only the outermost transaction can roll back. */
const lacksSavepoints: Break = (store) =>
  Store.wrap(store, {
    transaction: (effect, isolation) =>
      Effect.withFiber((fiber) =>
        Context.getOrUndefined(fiber.context, store.transactionKey) ? effect : store.transaction(effect, isolation)
      )
  })

export const faultyStores = { notDropsNulls, sortsByUtf16, lacksSavepoints }
