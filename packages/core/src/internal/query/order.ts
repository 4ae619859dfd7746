/** Compiles `orderBy` into a total order. */
import type { Sort } from "../../Store.ts"
import type { Definition } from "../model/definition.ts"
import { comparable, fieldNamed, isPlain, quoted, refuse } from "./check.ts"

/** Whether each name is descending, in order of priority. */
export const directionsOf = (definition: Definition, orderBy: unknown): Map<string, boolean> => {
  const directions = new Map<string, boolean>()
  for (const part of orderBy === undefined ? [] : Array.isArray(orderBy) ? orderBy : [orderBy]) {
    if (!isPlain(part)) return refuse(definition, '`orderBy` must be like { name: "asc" }, or a list of such objects')
    for (const [name, direction] of Object.entries(part)) {
      if (direction !== "asc" && direction !== "desc") {
        refuse(definition, `the direction of ${quoted(name)} must be "asc" or "desc"`)
      }
      if (!directions.has(name)) directions.set(name, direction === "desc")
    }
  }
  return directions
}

export const keyOrder = (definition: Definition): Array<Sort> =>
  definition.table.key.map((column) => ({ column, descending: false }))

export const orderOf = (definition: Definition, orderBy: unknown): Array<Sort> => {
  const directions = directionsOf(definition, orderBy)
  const given = Array.from(directions, ([name, descending]) => ({
    column: comparable(definition, fieldNamed(definition, name)).column,
    descending
  }))
  return [...given, ...keyOrder(definition).filter(({ column }) => !directions.has(column.field))]
}
