/** `aggregate`. Stores count, sum and find extremes; averages, and the final order, are worked out here. */
import { BigDecimal, Effect, Option } from "effect"
import type * as Store from "../../Store.ts"
import * as StoreValue from "../../StoreValue.ts"
import { type Decoded, unreadable } from "../model/decode.ts"
import type { Definition } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import { Invalid } from "../model/fit.ts"
import { comparable, fieldNamed, isPlain, type Plain, quoted, refuse, wholeNumber } from "../query/check.ts"
import { directionsOf } from "../query/order.ts"
import type { View } from "../view.ts"
import { read } from "./plan.ts"

/** One key of the result. */
interface Output {
  readonly name: string
  /** The type that `stored` sorts as. */
  readonly type: Store.ColumnType
  /** Where a store's row holds the value, if the store can sort by it. */
  readonly position: number | undefined
  readonly stored: (row: Store.Row) => Store.Value
  readonly decode: (value: Store.Value) => unknown
}

const maxMeasures = 100
const averagePlaces = 30
const exact = (value: Store.Value): BigDecimal.BigDecimal => BigDecimal.fromStringUnsafe(value as string)

const sums: Partial<Record<Store.ColumnType, (sum: Store.Value) => unknown>> = {
  integer: Number,
  float: Number,
  bigint: (sum) => BigInt(sum as string),
  decimal: exact
}

const plainOutput = (name: string, field: Field, position: number): Output => ({
  name,
  type: field.column.type,
  position,
  stored: (row) => row[position],
  decode: field.decode
})

const averageOf = (name: string, { column }: Field, at: number): Output => ({
  name,
  type: column.type === "float" ? "float" : "decimal",
  position: undefined,
  stored: (row) => {
    const [sum, count] = [row[at], row[at + 1] as number]
    if (sum === null) return null
    if (column.type === "float") return (sum as number) / count
    const average = BigDecimal.divideUnsafe(exact(sum), BigDecimal.fromBigInt(BigInt(count)))
    return StoreValue.decimal(BigDecimal.round(average, { scale: averagePlaces, mode: "half-from-zero" }))
  },
  decode: (value) =>
    value === null ? null : column.type === "float" || column.type === "integer" ? Number(value) : exact(value)
})

const measureOf = (
  definition: Definition,
  name: string,
  given: unknown,
  at: number
): [Output, ...Array<Store.Measure>] => {
  const counted: Output = { name, type: "integer", position: at, stored: (row) => row[at], decode: Number }
  if (given === "count") return [counted, { fn: "count" }]
  const entries = isPlain(given) ? Object.entries(given) : []
  const fn = entries.length === 1 ? entries[0][0] : undefined
  if (fn !== "count" && fn !== "sum" && fn !== "avg" && fn !== "min" && fn !== "max") {
    return refuse(definition, `${quoted(name)} must be "count", or one of count, sum, avg, min or max with a field`)
  }
  const field = fieldNamed(definition, entries[0][1])
  const { column } = field
  if (fn === "count") return [counted, { fn, column }]
  if (fn === "min" || fn === "max") {
    if (["boolean", "uuid", "bytes", "json"].includes(column.type)) {
      refuse(definition, `${fn} needs a number, a date or text, and "${field.name}" is ${column.type}`)
    }
    const decode = (value: Store.Value) => {
      const decoded = value === null ? null : field.decode(value)
      return field.isOption && Option.isOption(decoded) ? Option.getOrNull(decoded) : decoded
    }
    return [
      { ...plainOutput(name, field, at), decode },
      { fn, column }
    ]
  }
  const decode = sums[column.type] ?? refuse(definition, `${fn} needs a number, and "${field.name}" is ${column.type}`)
  if (fn === "avg") return [averageOf(name, field, at), { fn: "sum", column }, { fn: "count", column }]
  const zero = column.type === "float" ? 0 : "0"
  const type = column.type === "float" ? "float" : "decimal"
  // A store would sort a NULL sum last, where it counts as zero here.
  const position = column.nullable ? undefined : at
  return [
    { name, type, position, stored: (row) => row[at] ?? zero, decode },
    { fn, column }
  ]
}

const outputsOf = (definition: Definition, { select, groupBy = [] }: Plain) => {
  if (!Array.isArray(groupBy)) return refuse(definition, "`groupBy` must be a list of fields")
  const entries = isPlain(select) ? Object.entries(select) : []
  if (entries.length + groupBy.length === 0 || entries.length > maxMeasures) {
    refuse(definition, `\`select\` must name 1 to ${maxMeasures} measures, as in { total: { sum: "price" } }`)
  }
  const groups = [...new Set(groupBy)].map((name) => comparable(definition, fieldNamed(definition, name)))
  const outputs = groups.map((field, position) => plainOutput(field.name, field, position))
  const measures: Array<Store.Measure> = []
  for (const [name, given] of entries) {
    if (name === "__proto__" || groupBy.includes(name)) refuse(definition, `a measure cannot be named ${quoted(name)}`)
    const [output, ...needed] = measureOf(definition, name, given, groups.length + measures.length)
    outputs.push(output)
    measures.push(...needed)
  }
  return { groups, outputs, measures }
}

const options = ["select", "where", "groupBy", "orderBy", "limit", "offset"]

export const aggregate = (view: View, query: unknown): Effect.Effect<Decoded | Array<Decoded>, unknown> =>
  read(view, "aggregate", query, options, (final, where) => {
    const { definition, store } = view
    const { groups, outputs, measures } = outputsOf(definition, final)
    const grouped = final["groupBy"] !== undefined
    const directions = directionsOf(definition, grouped ? final["orderBy"] : undefined)
    for (const { name } of groups) if (!directions.has(name)) directions.set(name, false)
    const order = Array.from(directions, ([name, descending]) => {
      const index = outputs.findIndex((output) => output.name === name)
      if (index < 0)
        refuse(definition, `cannot order by ${quoted(name)}, which is neither a measure nor in \`groupBy\``)
      return { index, descending, position: outputs[index].position!, compare: StoreValue.order(outputs[index].type) }
    })
    const offset = wholeNumber(definition, final, "offset", 0) ?? 0
    const end = offset + (wholeNumber(definition, final, "limit", 0) ?? Infinity)
    const sortable =
      groups.length > 0 && Number.isSafeInteger(end) && order.every(({ position }) => position !== undefined)
    const top = sortable
      ? { orderBy: order.map(({ position, descending }) => ({ position, descending })), limit: end }
      : undefined
    const groupBy = groups.map(({ column }) => column)

    return Effect.flatMap(store.aggregate({ table: definition.table, where, groupBy, measures, top }), (rows) => {
      const sorted = rows
        .map((row) => outputs.map((output) => output.stored(row)))
        .toSorted((a, b) => {
          for (const { index, descending, compare } of order) {
            const result = compare(a[index], b[index])
            if (result !== 0) return descending ? -result : result
          }
          return 0
        })
      const results: Array<Decoded> = []
      for (const values of grouped ? sorted.slice(offset, end) : sorted) {
        const result: Decoded = {}
        for (const [i, { name, decode }] of outputs.entries()) {
          const value = (result[name] = decode(values[i]))
          if (value instanceof Invalid) return Effect.fail(unreadable(definition, `${name}: Invalid value`))
        }
        results.push(result)
      }
      return Effect.succeed(grouped ? results : results[0])
    })
  })
