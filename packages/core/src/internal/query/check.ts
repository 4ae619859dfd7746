/**
 * Checks of a query's parts. They throw `InvalidQuery`, which keeps the recursive compilers plain functions, and
 * `checked` turns it into a failure.
 */
import { Effect, Predicate } from "effect"
import { InvalidQuery } from "../../Errors.ts"
import type { Value } from "../../Store.ts"
import type { Definition } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import { Invalid } from "../model/fit.ts"

export const refuse = (definition: Definition, reason: string): never => {
  throw new InvalidQuery({ table: definition.table.name, reason })
}

/** Builds an effect whose construction may refuse. It does so at once, so it is for code that is already running. */
export const checkedEager = <A, E>(make: () => Effect.Effect<A, E>): Effect.Effect<A, E | InvalidQuery> => {
  try {
    return make()
  } catch (error) {
    if (error instanceof InvalidQuery) return Effect.fail(error)
    throw error
  }
}

/** Suspends an effect whose construction may refuse. */
export const checked = <A, E>(make: () => Effect.Effect<A, E>): Effect.Effect<A, E | InvalidQuery> =>
  Effect.suspend(() => checkedEager(make))

export type Plain = Readonly<Record<string, unknown>>

export const isPlain = (value: unknown): value is Plain =>
  Predicate.isObject(value) && (Object.getPrototypeOf(value) ?? Object.prototype) === Object.prototype

/** Names come from requests too, so they are cut short. */
export const quoted = (name: unknown): string =>
  typeof name === "string" ? JSON.stringify(name.slice(0, 64)) : typeof name

export const fieldNamed = (definition: Definition, name: unknown): Field =>
  definition.byName.get(name as string) ??
  refuse(definition, `${quoted(name)} is not a field; the fields are ${[...definition.byName.keys()].join(", ")}`)

export const comparable = (definition: Definition, field: Field): Field =>
  field.column.type === "json"
    ? refuse(definition, `"${field.name}" holds JSON, which can be tested for null but not compared or sorted`)
    : field

export const optionsOf = (definition: Definition, options: unknown, known: ReadonlyArray<string>): Plain => {
  if (!isPlain(options)) return refuse(definition, "the query must be a plain object")
  for (const key in options) {
    if (!known.includes(key)) refuse(definition, `${quoted(key)} is not an option here; use ${known.join(", ")}`)
  }
  return options
}

export const wholeNumber = (
  definition: Definition,
  query: Plain,
  name: string,
  min: number,
  max: number = Number.MAX_SAFE_INTEGER
): number | undefined => {
  const value = query[name]
  if (value === undefined || (Number.isInteger(value) && (value as number) >= min && (value as number) <= max)) {
    return value as number | undefined
  }
  const range = max === Number.MAX_SAFE_INTEGER ? `from ${min}` : `from ${min} to ${max}`
  return refuse(definition, `\`${name}\` must be a whole number ${range}`)
}

export const operandOf = (definition: Definition, field: Field, input: unknown): Value => {
  if (input === undefined) refuse(definition, `"${field.name}" is undefined; use null for NULL, or leave the field out`)
  const value = field.operand(input)
  if (value instanceof Invalid) return refuse(definition, `"${field.name}": ${value.reason}`)
  if (value !== null) comparable(definition, field)
  return value
}

/** A row, or a key, as the stored key and as the caller gave it. */
export interface Target {
  readonly key: ReadonlyArray<Value>
  readonly id: unknown
}

export const targetOf = (definition: Definition, target: unknown): Target => {
  const { key } = definition
  if (key.length === 1) {
    const id = Predicate.hasProperty(target, key[0].name) ? target[key[0].name] : target
    return { key: [operandOf(definition, key[0], id)], id }
  }
  if (!Predicate.isObject(target)) {
    return refuse(definition, `the key is an object with ${key.map((field) => field.name).join(" and ")}`)
  }
  return {
    key: key.map((field) => operandOf(definition, field, target[field.name])),
    id: Object.fromEntries(key.map((field) => [field.name, target[field.name]]))
  }
}
