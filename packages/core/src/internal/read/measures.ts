/** The groups and measures of `aggregate`. Stores count, sum and find extremes; averages are worked out here. */
import { BigDecimal, Option } from "effect"
import type * as Store from "../../Store.ts"
import * as StoreValue from "../../StoreValue.ts"
import { maxScale } from "../expression/valueType.ts"
import type { Definition } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import { fit, invalid } from "../model/fit.ts"
import { comparable, fieldNamed, isPlain, type Plain, quoted, refuse } from "../query/check.ts"

/** One key of the result. */
export interface Output {
  readonly name: string
  /** What `stored` gives, as `having` compares it and `orderBy` sorts it. */
  readonly field: Field
  /** Where a store's row holds the value, if the store can sort by it. */
  readonly position: number | undefined
  readonly stored: (row: Store.Row) => Store.Value
  readonly decode: (value: Store.Value) => unknown
}

const maxMeasures = 100

const exact = (value: Store.Value): BigDecimal.BigDecimal => BigDecimal.fromStringUnsafe(value as string)

const sums: Partial<Record<Store.ColumnType, (sum: Store.Value) => unknown>> = {
  integer: Number,
  float: Number,
  bigint: (sum) => BigInt(sum as string),
  decimal: exact
}

const plainOutput = (name: string, field: Field, position: number, nullable = false): Output => ({
  name,
  field: { ...field, name, column: { ...field.column, nullable: field.column.nullable || nullable } },
  position,
  stored: (row) => row[position],
  decode: field.decode
})

/** A number that the store works out. Any kind of number can be compared with it. */
const numberField = (like: Field, name: string, type: "integer" | "float" | "decimal", nullable = false): Field => {
  const column: Store.Column = { name, field: name, type, nullable, sensitive: like.column.sensitive }
  const operand = (input: unknown) => {
    if (input === null) return null
    const isNumber = Number.isFinite(input)
    if (type !== "decimal") return isNumber ? fit(column, input, true) : invalid("Expected a number")
    const value = isNumber || typeof input === "bigint" ? BigDecimal.fromStringUnsafe(String(input)) : input
    return BigDecimal.isBigDecimal(value) ? fit(column, value, true) : invalid("Expected a number")
  }
  return { ...like, name, column, operand }
}

const exactType = ({ column }: Field) => (column.type === "float" ? "float" : "decimal")

const averageOf = (name: string, field: Field, at: number): Output => ({
  name,
  field: numberField(field, name, exactType(field), true),
  position: undefined,
  stored: (row) => {
    const [sum, count] = [row[at], row[at + 1] as number]
    if (sum === null) return null
    if (field.column.type === "float") return (sum as number) / count
    const average = BigDecimal.divideUnsafe(exact(sum), BigDecimal.fromBigInt(BigInt(count)))
    return StoreValue.decimal(BigDecimal.round(average, { scale: maxScale, mode: "half-from-zero" }))
  },
  decode: (value) =>
    value === null ? null : ["float", "integer"].includes(field.column.type) ? Number(value) : exact(value)
})

const measureOf = (
  definition: Definition,
  name: string,
  given: unknown,
  at: number
): [Output, ...Array<Store.Measure>] => {
  const counted: Output = {
    name,
    field: numberField(definition.key[0], name, "integer"),
    position: at,
    stored: (row) => row[at],
    decode: Number
  }
  if (given === "count") return [counted, { fn: "count" }]
  const entries = isPlain(given) ? Object.entries(given) : []
  const fn = entries.length === 1 ? entries[0][0] : undefined
  if (fn !== "count" && fn !== "countDistinct" && fn !== "sum" && fn !== "avg" && fn !== "min" && fn !== "max") {
    return refuse(
      definition,
      `${quoted(name)} must be "count", or one of count, countDistinct, sum, avg, min or max with a field`
    )
  }
  const field = fieldNamed(definition, entries[0][1])
  const { column } = field
  if (fn === "count") return [counted, { fn, column }]
  if (fn === "countDistinct")
    return [counted, { fn: "count", column: comparable(definition, field).column, distinct: true }]
  if (fn === "min" || fn === "max") {
    if (["boolean", "uuid", "bytes", "json"].includes(column.type)) {
      refuse(definition, `${fn} needs a number, a date or text, and "${field.name}" is ${column.type}`)
    }
    const decode = (value: Store.Value) => {
      const decoded = value === null ? null : field.decode(value)
      return field.isOption && Option.isOption(decoded) ? Option.getOrNull(decoded) : decoded
    }
    return [
      { ...plainOutput(name, field, at, true), decode },
      { fn, column }
    ]
  }
  const decode = sums[column.type] ?? refuse(definition, `${fn} needs a number, and "${field.name}" is ${column.type}`)
  if (fn === "avg") return [averageOf(name, field, at), { fn: "sum", column }, { fn: "count", column }]
  const zero = column.type === "float" ? 0 : "0"
  // A store would sort a NULL sum last, where it counts as zero here.
  const position = column.nullable ? undefined : at
  return [
    { name, field: numberField(field, name, exactType(field)), position, stored: (row) => row[at] ?? zero, decode },
    { fn, column }
  ]
}

export interface Outputs {
  readonly groups: ReadonlyArray<Field>
  /** The groups, then the measures. */
  readonly outputs: ReadonlyArray<Output>
  readonly measures: ReadonlyArray<Store.Measure>
}

export const outputsOf = (definition: Definition, { select, groupBy = [] }: Plain): Outputs => {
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
