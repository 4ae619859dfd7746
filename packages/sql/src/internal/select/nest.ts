/** Turns the flat rows of a select into nested ones. */
import type { Store } from "effect-repository"
import type { Later, Layout, Part } from "./layout.ts"

/** The rows that still lack a relation, which goes at `index` in each. */
export interface Awaiting {
  readonly index: number
  readonly rows: Array<Store.NestedRow>
  readonly keys: Array<Store.Row>
}

export interface Nested {
  readonly rows: Array<Store.NestedRow>
  readonly awaiting: ReadonlyMap<Later, Awaiting>
}

const nothing: Nested["awaiting"] = new Map()

export const nest = ({ root, listOrder }: Layout, flat: ReadonlyArray<Store.Row>): Nested => {
  if (root.slots.length === 0 && (flat.length === 0 || flat[0].length === root.width)) {
    return { rows: flat as Array<Store.Row>, awaiting: nothing }
  }
  const awaiting = new Map<Later, Awaiting>()
  const rowOf = ({ start, width, slots }: Part, values: Store.Row): Store.NestedRow => {
    const row: Store.NestedRow = values.slice(start, start + width)
    for (const slot of slots) {
      if (slot._tag === "Count") row.push(values[slot.at])
      else if (slot._tag === "Later") {
        if (!awaiting.has(slot)) awaiting.set(slot, { index: row.length, rows: [], keys: [] })
        const { rows, keys } = awaiting.get(slot)!
        rows.push(row)
        keys.push(slot.at.map((position) => values[position]))
        row.push(null)
      } else {
        const related: Array<Store.NestedRow> = []
        for (const each of slot._tag === "One" ? [values] : flat) {
          if (each[slot.present] !== null) related.push(rowOf(slot.part, each))
        }
        row.push(related)
      }
    }
    return row
  }
  return { rows: (listOrder === undefined ? flat : flat.slice(0, 1)).map((values) => rowOf(root, values)), awaiting }
}
