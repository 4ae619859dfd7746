/** Compiles `orderBy` into a total order. */
import type { Column, Sort } from "../../Store.ts"
import type { Definition } from "../model/definition.ts"
import { comparable, fieldNamed, isPlain, quoted, refuse } from "./check.ts"

export type Direction = Omit<Sort, "column">

export const ascending: Direction = { descending: false }

/** `nulls` is kept only where it differs from the default, by which NULL is the greatest value. */
const directionOf = (definition: Definition, name: string, given: unknown): Direction => {
  const { direction, nulls, ...rest } = isPlain(given) ? given : { direction: given, nulls: undefined }
  if ((direction !== "asc" && direction !== "desc") || Object.keys(rest).length > 0) {
    refuse(definition, `the direction of ${quoted(name)} must be "asc" or "desc", or { direction, nulls }`)
  }
  const descending = direction === "desc"
  if (nulls === undefined || nulls === (descending ? "first" : "last")) return { descending }
  if (nulls === "first" || nulls === "last") return { descending, nulls }
  return refuse(definition, `\`nulls\` of ${quoted(name)} must be "first" or "last"`)
}

/** The direction of each name, in order of priority. */
export const directionsOf = (definition: Definition, orderBy: unknown): Map<string, Direction> => {
  const directions = new Map<string, Direction>()
  for (const part of orderBy === undefined ? [] : Array.isArray(orderBy) ? orderBy : [orderBy]) {
    if (!isPlain(part)) return refuse(definition, '`orderBy` must be like { name: "asc" }, or a list of such objects')
    for (const [name, given] of Object.entries(part)) {
      const direction = directionOf(definition, name, given)
      if (!directions.has(name)) directions.set(name, direction)
    }
  }
  return directions
}

const sortOf = (column: Column, direction: Direction): Sort =>
  column.nullable ? { column, ...direction } : { column, descending: direction.descending }

export const keyOrder = (definition: Definition): Array<Sort> =>
  definition.table.key.map((column) => ({ column, descending: false }))

export const orderOf = (definition: Definition, orderBy: unknown): Array<Sort> => {
  if (orderBy === undefined) return keyOrder(definition)
  const directions = directionsOf(definition, orderBy)
  const given = Array.from(directions, ([name, direction]) =>
    sortOf(comparable(definition, fieldNamed(definition, name)).column, direction)
  )
  return [...given, ...keyOrder(definition).filter(({ column }) => !directions.has(column.field))]
}
