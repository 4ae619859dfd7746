/** Spells queries as text, so that two get the same text only when they mean the same. */
import type { Aggregate, Column, Filter, Select, Value } from "../../Store.ts"
import { identity } from "../../StoreValue.ts"

const spell = (value: Value): string => JSON.stringify(String(identity(value)))

const nameOf = (column: Column): string => JSON.stringify(column.name)

export const signatureOf = (filter: Filter): string => {
  switch (filter._tag) {
    case "And":
    case "Or":
      return `${filter._tag}(${filter.filters.map(signatureOf).join()})`
    case "Not":
      return `Not(${signatureOf(filter.filter)})`
    case "IsNull":
      return `IsNull(${nameOf(filter.column)})`
    case "Compare":
      return `${nameOf(filter.column)}${filter.operator}${spell(filter.value)}`
    case "In":
      return `In(${nameOf(filter.column)},${filter.values.map(spell).join()})`
    case "Match":
      return `Match(${nameOf(filter.column)},${filter.position},${filter.ignoreCase},${spell(filter.text)})`
    case "Exists":
      return `Exists(${spell(filter.table.name)},${nameOf(filter.outer)},${nameOf(filter.inner)},${signatureOf(filter.where)})`
  }
}

export const querySignature = ({ table, where, ...rest }: Select | Aggregate): string =>
  JSON.stringify([table.name, signatureOf(where), rest])
