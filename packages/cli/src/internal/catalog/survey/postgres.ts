/** The values that a PostgreSQL column may hold, and its usual field may not. */
import { asText, type Column } from "../catalog.ts"
import { type Probe, retyped } from "./sample.ts"

export const probesOf = ({ type, items }: Column, ref: string): Array<Probe> => {
  const text = (test: string, holds: string): Array<Probe> => [
    { test, refine: (column) => retyped(column, asText, holds) }
  ]
  if (type === "timestamp" || type === "date") {
    return text(
      `${ref} < '0001-01-01 00:00+00' OR ${ref} >= '10000-01-01 00:00+00'`,
      "infinity, or times outside the years 1 to 9999"
    )
  }
  if (type === "float" || type === "decimal")
    return text(`${ref}::text IN ('NaN', 'Infinity', '-Infinity')`, "NaN or infinity")
  if (items === undefined) return []
  return [
    {
      test: `num_nulls(VARIADIC ${ref}) > 0`,
      refine: (column) => ({ ...column, items: { ...items, hasNulls: true } })
    },
    {
      test: `array_ndims(${ref}) > 1`,
      refine: (column) => ({ ...retyped(column, asText, "arrays of arrays"), items: undefined })
    }
  ]
}
