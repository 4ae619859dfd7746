/** `aggregate`. The store may take `having` and the limit as hints, so both are applied here as well. */
import { Effect } from "effect"
import * as Store from "../../Store.ts"
import type { ReadFailure } from "../failure.ts"
import { type Decoded, unreadable } from "../model/decode.ts"
import type { Definition } from "../model/definition.ts"
import { Invalid } from "../model/fit.ts"
import { quoted, refuse, wholeNumber } from "../query/check.ts"
import { compileCriteria } from "../query/criteria.ts"
import * as F from "../query/filter.ts"
import { ascending, directionsOf } from "../query/order.ts"
import { somePart } from "../query/parts.ts"
import type { View } from "../view.ts"
import { type Output, type Outputs, outputsOf } from "./measures.ts"
import { read } from "./read.ts"

const options = ["select", "where", "groupBy", "having", "orderBy", "limit", "offset"]

interface Order extends Store.Sort {
  readonly index: number
}

const orderOf = (definition: Definition, { groups, outputs }: Outputs, orderBy: unknown): Array<Order> => {
  const directions = directionsOf(definition, orderBy)
  for (const { name } of groups) if (!directions.has(name)) directions.set(name, ascending)
  return Array.from(directions, ([name, direction]) => {
    const index = outputs.findIndex((output) => output.name === name)
    if (index < 0) refuse(definition, `cannot order by ${quoted(name)}, which is neither a measure nor in \`groupBy\``)
    return { ...direction, index, column: outputs[index].field.column }
  })
}

const havingOf = (definition: Definition, outputs: ReadonlyArray<Output>, having: unknown): Store.Filter => {
  if (having === undefined) return F.always
  const byName = new Map(outputs.map(({ name, field }) => [name, field]))
  const { filter, subqueries } = compileCriteria({ ...definition, byName }, having, undefined)
  return subqueries.length === 0 ? filter : refuse(definition, "Criteria.has belongs in `where`, not in `having`")
}

/** A store cannot filter or sort by an average, or by a sum whose NULL counts as zero. */
const hintsOf = (
  { groups, outputs, measures }: Outputs,
  having: Store.Filter,
  order: ReadonlyArray<Order>,
  limit: number
): Pick<Store.Aggregate, "top" | "having"> => {
  const ownWork = outputs.filter(({ position }) => position === undefined).map(({ field }): unknown => field.column)
  if (groups.length === 0 || somePart(having, (part) => ownWork.includes(part))) return { top: undefined }
  const sortable = order.every(({ index, nulls }) => outputs[index].position !== undefined && nulls === undefined)
  const orderBy = order.map(({ index, descending }) => ({ position: outputs[index].position!, descending }))
  const top = sortable && Number.isSafeInteger(limit) ? { orderBy, limit } : undefined
  if (having === F.always) return { top }
  const columns = [...groups, ...measures].map(
    (each, at) => outputs.find(({ position }) => position === at)?.field.column ?? each.column!
  )
  return { top, having: { columns, where: having } }
}

const decode = (definition: Definition, outputs: ReadonlyArray<Output>, rows: ReadonlyArray<Store.Row>) => {
  const results: Array<Decoded> = []
  for (const values of rows) {
    const result: Decoded = {}
    for (const [i, output] of outputs.entries()) {
      const value = (result[output.name] = output.decode(values[i]))
      if (value instanceof Invalid) return Effect.fail(unreadable(definition, `${output.name}: Invalid value`))
    }
    results.push(result)
  }
  return Effect.succeed(results)
}

export const aggregate = (view: View, given: unknown): Effect.Effect<Decoded | Array<Decoded>, ReadFailure> =>
  read(view, "aggregate", given, options, ({ definition, query, where }) => {
    const all = outputsOf(definition, query)
    const { groups, outputs, measures } = all
    const grouped = query["groupBy"] !== undefined
    if (!grouped && query["having"] !== undefined) refuse(definition, "`having` needs `groupBy`")
    const having = havingOf(definition, outputs, query["having"])
    const order = orderOf(definition, all, grouped ? query["orderBy"] : undefined)
    const offset = wholeNumber(definition, query, "offset", 0) ?? 0
    const end = offset + (wholeNumber(definition, query, "limit", 0) ?? Infinity)
    const groupBy = groups.map(({ column }) => column)
    const hints = hintsOf(all, having, order, end)
    const passes = Store.matcher<Store.Row>(having, (column) => {
      const index = outputs.findIndex(({ field }) => field.column === column)
      return (values) => values[index]
    })

    const compare = Store.comparator<Store.Row>(order, (_, i) => (values) => values[order[i].index])

    const found = view.store.aggregate({ table: definition.table, where, groupBy, measures, ...hints })
    return Effect.flatMap(found, (rows) => {
      const sorted = rows
        .map((row) => outputs.map((output) => output.stored(row)))
        .filter(passes)
        .toSorted(compare)
      const results = decode(definition, outputs, grouped ? sorted.slice(offset, end) : sorted)
      return Effect.map(results, (decoded) => (grouped ? decoded : decoded[0]))
    })
  })
