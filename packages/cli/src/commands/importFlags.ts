/** The flags of `import`, and how they stand for the options of `importCsv`. */
import { Effect, Option, Record, String } from "effect"
import type { ImportOptions } from "effect-repository/csv"
import { Flag } from "effect/cli"
import { type Failure, usageError } from "../internal/failure.ts"
import * as flags from "./flags.ts"

const optional = <A>(flag: Flag.Flag<A>, description: string): Flag.Flag<A | undefined> =>
  flag.pipe(Flag.withDescription(description), Flag.optional, Flag.map(Option.getOrUndefined))

const header = Flag.String("header").pipe(
  Flag.withMetavar("LINE"),
  Flag.filter(
    (text) => /^(none|yes|\d+)$/.test(text),
    () => "the number of a line, yes or none"
  ),
  Flag.map((text) => (/\d/.test(text) ? Number(text) : text === "yes"))
)

const quote = Flag.String("quote").pipe(
  Flag.withMetavar("CHARACTER"),
  Flag.map((text) => text !== "none" && text)
)

/** The options of `importCsv` that a flag gives as it is. */
export const format = {
  delimiter: optional(flags.delimiter, "The separator of cells; detected by default"),
  encoding: optional(Flag.String("encoding"), "Such as windows-1250; detected by default"),
  header: optional(header, "The header's line; yes to find it; none for a file without one"),
  footer: optional(Flag.Int("footer"), "How many rows at the end to leave out; blank lines do not count"),
  quote: optional(quote, 'The character that encloses cells, or none; " by default'),
  escape: optional(
    Flag.String("escape").pipe(Flag.withMetavar("CHARACTER")),
    'Such as \\, for a file that writes \\" for a quote'
  ),
  decimal: optional(Flag.Literals("decimal", [".", ","]), "The decimal separator"),
  dateOrder: optional(Flag.Literals("date-order", ["dmy", "mdy", "ymd"]), "How to read 03/04/2025"),
  firstYear: optional(Flag.Int("first-year"), "The earliest year that two digits can mean"),
  timeZone: optional(Flag.String("time-zone"), "The zone of times that name none; UTC by default"),
  nullValues: Flag.map(
    flags.repeated("null-values", "TEXT", "A cell that counts as empty; may be repeated"),
    (words) => (words.length === 0 ? undefined : words)
  ),
  trimText: flags.toggle("trim-text", "Take the spaces off both ends of text"),
  shortRows: optional(Flag.Literals("short-rows", ["reject", "pad"]), "What to do with a row that lacks cells"),
  extraColumns: optional(
    Flag.Literals("extra-columns", ["ignore", "fail"]),
    "What to do with a column that no field reads; warn by default"
  ),
  duplicateKeys: optional(
    Flag.Literals("duplicate-keys", ["warn", "merge"]),
    "What --upsert does when a key comes twice in the file; warn by default"
  ),
  maxRecordSize: optional(Flag.Int("max-record-size"), "The longest record, in characters"),
  chunkSize: optional(Flag.Int("chunk-size"), "Rows in each write; 1000 by default"),
  onError: optional(Flag.Literals("on-error", ["fail", "skip"]), "With skip, the good rows are stored"),
  dryRun: flags.toggle("dry-run", "Do everything, and then roll back")
}

const flagValue = (value: unknown): string => {
  if (typeof value === "boolean") return value ? "yes" : "none"
  return /^\w+$/.test(`${value}`) ? `${value}` : value === "'" ? `"'"` : `'${value}'`
}

/** The reasons of `importCsv` name its options in backticks, with or without a value. */
export const withFlags = (reason: string): string =>
  reason
    .replace(/`columns: \{ field: (\d+) \}`/g, "--position FIELD=$1")
    .replace(/`(\w+)(?:: (\d+|true|false|"(?:[^"\\]|\\\\)*"))?`/g, (quoted, option: string, value?: string) => {
      if (option === "columns") return "--column FIELD=HEADER"
      if (option !== "upsert" && option !== "includeSensitive" && !Object.hasOwn(format, option)) return quoted
      return `--${String.kebabCase(option)}${value === undefined ? "" : ` ${flagValue(JSON.parse(value))}`}`
    })

/** In a file with no header, a number in `--column` is a position too. */
export const columnsOf = Effect.fnUntraced(function* (
  columns: ReadonlyArray<string>,
  positions: ReadonlyArray<string>,
  hasHeader: boolean
): Effect.fn.Return<ImportOptions["columns"], Failure> {
  const entries: Array<[string, string | number | false]> = []
  for (const pair of columns) {
    const [, field, column] = /^([^=]+)=(.*)$/s.exec(pair) ?? []
    if (field === undefined) return yield* usageError(`--column needs FIELD=HEADER, not "${pair}"`)
    entries.push([field, column !== "" && (!hasHeader && /^\d+$/.test(column) ? Number(column) : column)])
  }
  for (const pair of positions) {
    const [, field, position] = /^([^=]+)=(\d+)$/.exec(pair) ?? []
    if (field === undefined) return yield* usageError(`--position needs FIELD=NUMBER, not "${pair}"`)
    entries.push([field, Number(position)])
  }
  return entries.length === 0 ? undefined : Record.fromEntries(entries)
})
