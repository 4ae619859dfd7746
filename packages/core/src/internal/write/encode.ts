/** Validates the data of a write against the model, and turns it into stored values. */
import { Effect, Function, Predicate } from "effect"
import { ValidationError, type ValidationIssue } from "../../Errors.ts"
import type { Column, Value } from "../../Store.ts"
import * as StoreValue from "../../StoreValue.ts"
import type { Definition } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import { Invalid, invalid } from "../model/fit.ts"
import type { Bounds } from "../query/scope.ts"
import type { View } from "../view.ts"
import { Increment } from "./increment.ts"

export type NewRow = Array<Value | undefined>

export interface Changes {
  readonly values: ReadonlyMap<Column, Value>
  readonly increments: ReadonlyMap<Column, Value>
}

type Data = Readonly<Record<string, unknown>>

export const issuesOf = (at: ReadonlyArray<string>, { problems }: Invalid): Array<ValidationIssue> =>
  problems.map(({ path, message }) => ({ field: [...at, ...path.map(String)].join("."), message }))

export const rejected = (
  definition: Definition,
  issues: ReadonlyArray<ValidationIssue>,
  index?: number
): ValidationError => new ValidationError({ table: definition.table.name, issues, index })

const noValues: NewRow = []
const notAnObject = [{ field: "", message: "Expected an object" }]
const required = invalid("Missing key")
const outsideScope = invalid("Expected the value that the scope demands")

const same = (a: Value, b: Value): boolean => StoreValue.identity(a) === StoreValue.identity(b)

const fallbacks = Function.memoize((definition: Definition) => ({
  insert: definition.fields.filter((field) => field.insert?.fallback !== undefined),
  update: definition.fields.filter((field) => field.update?.fallback !== undefined)
}))

/** Runs the model's own defaults, which are Effects, for the fields that the data leaves out. */
const withFallbacks = (definition: Definition, variant: "insert" | "update", data: unknown): Effect.Effect<unknown> => {
  const missing = Predicate.isObject(data)
    ? fallbacks(definition)[variant].filter(({ name }) => data[name] === undefined)
    : []
  if (missing.length === 0) return Effect.succeed(data)
  // A default that fails leaves its field missing, which validation then reports.
  const values = Effect.forEach(missing, (field) => Effect.orElseSucceed(field[variant]!.fallback!, () => undefined))
  return Effect.map(values, (filled) => ({
    ...(data as Data),
    ...Object.fromEntries(missing.map(({ name }, i) => [name, filled[i]]))
  }))
}

const omitted = ({ role, column }: Field, now: number): Value | undefined | Invalid => {
  if (role === "createdAt" || role === "updatedAt") return now
  if (role === "version") return 1
  if (role === "deletedAt") return null
  return column.nullable || column.generated !== undefined ? undefined : required
}

const insertValue = (
  view: View,
  bounds: Bounds,
  field: Field,
  data: Data,
  now: number
): Value | undefined | Invalid => {
  const managed = field.role === "deletedAt" || field.role === "version"
  const encode = managed ? (view.verbatim ? field.encode : undefined) : field.insert?.encode
  const input = encode === undefined ? undefined : data[field.name]
  const pinned = bounds.pinned.size === 0 ? undefined : bounds.pinned.get(field.column)
  if (input === undefined) return pinned === undefined ? omitted(field, now) : stamped(field, pinned)
  const value = encode!(input)
  if (value instanceof Invalid) return value
  // An id below 1 is nearly always a mistake, and MySQL may read 0 as "generate one".
  if (field.role === "identity" && (value as number) < 1 && !view.verbatim) return invalid("Expected an id from 1")
  return pinned === undefined || same(value, pinned) ? value : outsideScope
}

/** A scope's value was checked as an operand only; to be stored, it has to pass the field's checks too. */
const stamped = (field: Field, value: Value): Value | Invalid => {
  const decoded = field.decode(value)
  return decoded instanceof Invalid ? decoded : field.encode(decoded)
}

/** `indexOf` gives the position that a `ValidationError` reports for an input. */
export const encodeRows = (
  view: View,
  bounds: Bounds,
  inputs: ReadonlyArray<unknown>,
  indexOf?: (i: number) => number | undefined
): Effect.Effect<Array<NewRow>, ValidationError> => {
  const { definition } = view
  const encode = (all: ReadonlyArray<unknown>) =>
    Effect.clockWith((clock) => {
      const now = clock.currentTimeMillisUnsafe()
      const rows: Array<NewRow> = []
      for (const data of all) {
        let issues = Predicate.isObject(data) ? undefined : notAnObject
        // Not a literal: V8 would see that these outlive a collection, and put every later one in its old space.
        const row: NewRow = noValues.slice()
        for (const field of issues === undefined ? definition.fields : []) {
          const value = insertValue(view, bounds, field, data as Data, now)
          if (value instanceof Invalid) issues = [...(issues ?? []), ...issuesOf([field.name], value)]
          else row.push(value)
        }
        if (issues !== undefined) {
          return Effect.fail(rejected(definition, issues, indexOf?.(rows.length)))
        }
        rows.push(row)
      }
      return Effect.succeed(rows)
    })
  if (fallbacks(definition).insert.length === 0) return encode(inputs)
  return Effect.flatMap(
    Effect.forEach(inputs, (data) => withFallbacks(definition, "insert", data)),
    encode
  )
}

const amountOf = (field: Field, { amount }: Increment<unknown>): Value | Invalid => {
  if (!["integer", "float", "bigint", "decimal"].includes(field.column.type)) {
    return invalid("Expected a value; only a number can be incremented")
  }
  const value = field.operand(amount) ?? invalid("Expected an amount to add")
  const { scale } = field.column
  // A database would round the sum.
  if (typeof value === "string" && scale !== undefined && (value.split(".")[1] ?? "").length > scale) {
    return invalid(`Expected at most ${scale} digits after the decimal point`)
  }
  return value
}

/** `key` is the key of the row to update, when there is one. Data may repeat it, but cannot change it. */
export const encodeChanges = (
  { definition }: View,
  bounds: Bounds,
  input: unknown,
  key: ReadonlyArray<Value> | undefined
): Effect.Effect<Changes, ValidationError> =>
  Effect.flatMapEager(withFallbacks(definition, "update", input), (data) => {
    if (!Predicate.isObject(data)) return Effect.fail(rejected(definition, notAnObject))
    const values = new Map<Column, Value>()
    const increments = new Map<Column, Value>()
    const issues: Array<ValidationIssue> = []
    for (const field of definition.fields) {
      const { column, name, update } = field
      const given = update === undefined || field.role !== undefined ? undefined : data[name]
      if (given === undefined) continue
      const adds = given instanceof Increment
      const value = adds ? amountOf(field, given) : update!.encode(given)
      const at = definition.key.indexOf(field)
      const fixed = at < 0 ? bounds.pinned.get(column) : key?.[at]
      if (value instanceof Invalid) issues.push(...issuesOf([name], value))
      else if (at < 0 && fixed === undefined) (adds ? increments : values).set(column, value)
      else if (adds || fixed === undefined || !same(value, fixed)) {
        issues.push(...issuesOf([name], at < 0 ? outsideScope : invalid("A key cannot be changed")))
      }
    }
    return issues.length > 0 ? Effect.fail(rejected(definition, issues)) : Effect.succeed({ values, increments })
  })
