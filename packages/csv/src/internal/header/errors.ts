/** The errors of a header that does not fit the model. */
import { InvalidCsv } from "../../Errors.ts"
import type { Layout } from "../file/layout.ts"

export interface HeaderErrors {
  readonly absent: (what: string, advice?: string) => InvalidCsv
  readonly duplicate: (positions: ReadonlyArray<number>, meaning: string) => InvalidCsv
  readonly extra: (positions: ReadonlyArray<number>) => InvalidCsv
}

const maxListed = 30

export const listed = (items: ReadonlyArray<string>): string =>
  items.slice(0, maxListed).join(", ") + (items.length > maxListed ? ", …" : "")

export const quoted = (header: string): string => JSON.stringify(header.slice(0, 60))

/** Unless `mayShow`, the messages quote nothing of the header. */
export const headerErrors = ({ header, usualWidth }: Layout, mayShow: boolean): HeaderErrors => {
  const { line, names = [] } = header ?? {}
  const error = (kind: InvalidCsv["kind"], reason: string) => new InvalidCsv({ kind, line, option: "columns", reason })
  const namesAt = (positions: ReadonlyArray<number>, otherwise: string): string =>
    mayShow ? listed(positions.map((position) => quoted(names[position]))) : otherwise
  const found =
    header === undefined
      ? `the file has no header, and its rows have ${usualWidth} cells`
      : `the header has ${namesAt([...names.keys()], "none of the expected names")}`
  const hasSingleQuotes = names.length > 0 && names.every((name) => /^'.*'$/.test(name))

  return {
    absent: (what, advice = "add it, or map it in `columns`") =>
      error(
        "MissingColumn",
        `there is no column ${what}: ${found}; ${hasSingleQuotes ? 'pass `quote: "\'"`' : advice}`
      ),
    duplicate: (positions, meaning) => {
      const headers = `${namesAt(positions, "one name")} at the positions ${positions.slice(0, maxListed).join(", ")}`
      const advice = "rename one, or choose by position in `columns`"
      return error("DuplicateHeader", `the header has ${headers}, ${meaning}; ${advice}`)
    },
    extra: (positions) => {
      const advice = "correct the header, or map it in `columns`"
      return error("ExtraColumn", `no field reads ${namesAt(positions, "some of the columns")}; ${advice}`)
    }
  }
}
