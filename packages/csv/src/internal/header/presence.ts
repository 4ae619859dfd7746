/** When columns are read by position, no name proves that the line taken for the header is not a row of data. */
import { InvalidCsv } from "../../Errors.ts"
import type { IsExpected, Layout } from "../file/layout.ts"
import { columnShape, shapeOf } from "../file/shape.ts"
import { isBlank } from "../file/tokenizer.ts"
import type { Warn } from "../warnings.ts"

const advice = "pass `header: false` if the file has no header, or `header: true` if it has one"

const isYear = (cell: string | null | undefined): boolean => /^\s*(?:1[89]|2[01])\d\d\s*$/.test(cell ?? "")

/** Numbers head columns too: years above other numbers, or a count such as 0, 1, 2. */
const areLabels = (positions: ReadonlyArray<number>, names: ReadonlyArray<string>, { rows }: Layout): boolean =>
  positions.every((at) => isYear(names[at]) && !rows.every(({ cells }) => isYear(cells[at]))) ||
  (positions.length > (names[positions[0]] === "0" ? 1 : 2) &&
    positions.every((at, i) => names[at] === String(Number(names[positions[0]]) + i)))

/** Throws `InvalidCsv` when the line looks like the rows below it, and warns when nothing shows what it is. */
export const checkHeaderIsNotData = (layout: Layout, isExpected: IsExpected, warn: Warn): void => {
  const { header, rows } = layout
  if (header === undefined) return
  const { line, names } = header
  const likeData: Array<number> = []
  let likeHeader = names.some(isExpected)
  for (const [position, name] of names.entries()) {
    const own = shapeOf(name)
    const below = columnShape(rows, position) ?? own
    if (own === undefined || below === "text") continue
    if (own === below) likeData.push(position)
    else likeHeader = true
  }
  const isData = likeData.length > 0 && !areLabels(likeData, names, layout)
  if (isData && !likeHeader) {
    const reason = `this line would be taken for the header, but it looks like a row of data; ${advice}`
    throw new InvalidCsv({ kind: "Ambiguous", option: "header", line, reason })
  }
  if (isData || !likeHeader) {
    warn({ line, option: "header", reason: `line ${line} is taken for the header, and is not imported; ${advice}` })
  }
}

/** The opposite mistake: `header: false` for a file that has one. */
export const checkFirstRowIsData = ({ rows: [first] }: Layout, isExpected: IsExpected, warn: Warn): void => {
  const filled = first?.cells.filter((cell) => !isBlank(cell)) ?? []
  if (filled.filter((cell) => isExpected(cell!)).length * 2 <= filled.length) return
  const reason = "this row holds the names of fields, but is read as data; if it is the header, pass `header: true`"
  warn({ line: first.line, option: "header", reason })
}
