/** What a cell looks like, whatever field it is for. It tells a row of data from a header or a note. */
import { parseDateParts } from "../cell/dateParts.ts"
import { parseNumeral } from "../cell/numeral.ts"
import { type Cell, type CsvRecord, isBlank } from "./tokenizer.ts"

export type Shape = "number" | "date" | "boolean" | "uuid" | "email" | "text"

const maxLength = 100
const rowsToLookAt = 20

/** `undefined` for a blank cell. */
export const shapeOf = (cell: Cell | undefined): Shape | undefined => {
  if (isBlank(cell)) return undefined
  const text = cell!.trim()
  if (text.length > maxLength) return "text"
  if (parseNumeral(text) !== undefined) return "number"
  if (parseDateParts(text) !== undefined) return "date"
  if (/^(?:true|false)$/i.test(text)) return "boolean"
  if (/^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text)) return "uuid"
  return /^[^\s@]+@[^\s@]+\.\w+$/.test(text) ? "email" : "text"
}

/** The shape of most cells in a column of the first rows: `"text"` if they differ, `undefined` if all are blank. */
export const columnShape = (rows: ReadonlyArray<CsvRecord>, position: number): Shape | undefined => {
  const shapes = rows.slice(0, rowsToLookAt).flatMap(({ cells }) => shapeOf(cells[position]) ?? [])
  const usual = shapes.find((shape) => shapes.filter((other) => other === shape).length * 2 > shapes.length)
  return usual ?? (shapes.length === 0 ? undefined : "text")
}
