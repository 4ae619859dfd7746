/** The values that a MySQL column may hold, and its usual field may not. */
import { asText, type Column } from "../catalog.ts"
import { type Probe, retyped } from "./sample.ts"

export const probesOf = ({ type, declared, choices }: Column, ref: string): Array<Probe> => {
  if (type === "boolean" && declared.startsWith("tinyint")) {
    return [
      { test: `${ref} IN (0, 1)`, refine: (column) => ({ ...column, formats: ["1/0"] }) },
      {
        test: `${ref} NOT IN (0, 1)`,
        refine: (column) => retyped(column, { type: "integer" }, "numbers other than 0 and 1")
      }
    ]
  }
  // A server that is not strict stores a value that is not in the list so.
  if (choices?.includes("") === false)
    return [{ test: `${ref} = ''`, refine: (column) => ({ ...column, checked: [...choices, ""] }) }]
  if (type !== "timestamp" && type !== "date") return []
  const day = `LEFT(CAST(${ref} AS CHAR), 10)`
  return [
    { test: `${day} = '0000-00-00'`, refine: (column) => ({ ...column, zeroDate: true }) },
    {
      test: `${day} <> '0000-00-00' AND (${day} LIKE '%-00%' OR ${day} LIKE '0000%')`,
      refine: (column) => ({ ...retyped(column, asText, "dates with a zero in them"), zeroDate: false })
    }
  ]
}
