/** Checks the arguments of `upsert`, `firstOrCreate` and `updateOrCreate`. */
import { Predicate } from "effect"
import type { Column, Value } from "../../Store.ts"
import type { Definition } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import { fieldNamed, isPlain, operandOf, optionsOf, refuse } from "../query/check.ts"
import type { Bounds } from "../query/scope.ts"

export interface UpsertOptions {
  readonly on: ReadonlyArray<Field>
  /** The fields to change in an existing row. Unset for all that the data has. */
  readonly update: ReadonlyArray<Field> | "nothing" | undefined
}

export const upsertOptionsOf = (definition: Definition, options: unknown): UpsertOptions => {
  const { on, update } = optionsOf(definition, options, ["on", "update"])
  const fields = (Array.isArray(on) ? on : [on]).map((name) => fieldNamed(definition, name))
  if (update === undefined || update === "nothing") return { on: fields, update }
  if (!Array.isArray(update)) return refuse(definition, '`update` must be a list of fields, or "nothing"')
  const changed = update.map((name) => fieldNamed(definition, name))
  const fixed = changed.find((field) => field.update === undefined || field.role !== undefined)
  if (fixed !== undefined) refuse(definition, `\`update\` names "${fixed.name}", which an update cannot set`)
  return { on: fields, update: changed.length === 0 ? "nothing" : changed }
}

/** The data for an existing row. Keys that are not fields stay, since they are for pipes. */
export const changesIn = (definition: Definition, { update }: UpsertOptions, data: unknown): unknown => {
  if (!Array.isArray(update) || !Predicate.isObject(data)) return data
  const kept = (field: Field | undefined) => field === undefined || update.includes(field)
  return Object.fromEntries(Object.entries(data).filter(([name]) => kept(definition.byName.get(name))))
}

/** Whether the fields, with those that the scope fills in, take in all of these columns. */
export const covers = (columns: ReadonlyArray<Column>, fields: ReadonlyArray<Field>, bounds: Bounds): boolean =>
  columns.every((column) => bounds.pinned.has(column) || fields.some((field) => field.column === column))

export const isUnique = ({ table }: Definition, fields: ReadonlyArray<Field>, bounds: Bounds): boolean =>
  covers(table.key, fields, bounds) || table.unique.some(({ columns }) => covers(columns, fields, bounds))

export interface Sought {
  readonly fields: ReadonlyArray<Field>
  readonly values: ReadonlyArray<Value>
}

/** The fields that `firstOrCreate` and `updateOrCreate` look by, and their stored values. */
export const soughtIn = (definition: Definition, method: string, where: unknown): Sought => {
  if (!isPlain(where) || Object.keys(where).length === 0) {
    return refuse(definition, `${method} needs an object with the value of at least one field`)
  }
  const fields = Object.keys(where).map((name) => fieldNamed(definition, name))
  return { fields, values: fields.map((field) => operandOf(definition, field, where[field.name])) }
}
