/** Serializes rows so that an import can read them in only one way. */
import { Effect, Result, Stream } from "effect"
import { InvalidQuery, type Repository, type Store, StoreError } from "effect-repository"
import * as Hex from "effect/encoding/Hex"
import type { ExportOptions, ExportQuery } from "../exportCsv.ts"
import { describe } from "./describe.ts"
import { guard } from "./formula.ts"
import { longestNullMarker, nullMarkers } from "./nullMarkers.ts"
import { makeWarnings } from "./warnings.ts"

type Row = Readonly<Record<string, unknown>>

interface Readable {
  readonly table: string
  readonly onlyTrashed: () => { readonly count: () => Effect.Effect<number, unknown> }
  readonly stream: (query: ExportQuery<Row>) => Stream.Stream<Row, unknown>
}

const delimiters = [",", ";", "\t", "|"]

// Every delimiter needs quotes, since a reader may try each of them.
const special = /^$|^\s|\s$|["\r\n,;\t|]/

const quote = (text: string): string => (special.test(text) ? `"${text.replaceAll('"', '""')}"` : text)

/** Only between commas is `1.234` sure to be a fraction. Elsewhere a fourth decimal shows it. */
const unmistakable = (number: string): string => (/^-?[1-9]\d{0,2}\.\d{3}$/.test(number) ? `${number}0` : number)

/** Quotes also keep the text `NULL` from being taken for no value. */
const quoteText = (text: string): string =>
  text.length <= longestNullMarker && nullMarkers.has(text) ? `"${text}"` : quote(text)

/** With six decimals for a time that has microseconds. */
const isoTime = (millis: number): string => {
  const whole = Math.floor(millis)
  const text = new Date(whole).toISOString()
  const microseconds = Math.min(999, Math.round((millis - whole) * 1000))
  return microseconds === 0 ? text : `${text.slice(0, -1)}${String(microseconds).padStart(3, "0")}Z`
}

const serializer = (type: Store.ColumnType, options: ExportOptions, hasCommas: boolean): ((value: never) => string) => {
  switch (type) {
    case "text":
      return options.formulaGuard === false ? quoteText : (text: string) => quoteText(guard(text))
    case "json":
      return quote
    case "timestamp":
      return isoTime
    case "bytes":
      return (bytes: Uint8Array) => `\\x${Hex.encode(bytes)}`
    case "float":
    case "decimal":
      return hasCommas ? String : (number: number | string) => unmistakable(String(number))
    default:
      return String
  }
}

const chosenFields = (
  repository: Readable,
  fields: ReadonlyArray<Repository.FieldDescription>,
  { select }: ExportQuery<Row>,
  { includeSensitive, delimiter = "," }: ExportOptions
): Effect.Effect<ReadonlyArray<Repository.FieldDescription>, InvalidQuery> => {
  const refuse = (reason: string) => Effect.fail(new InvalidQuery({ table: repository.table, reason }))
  if (!delimiters.includes(delimiter)) return refuse("`delimiter` must be a comma, a semicolon, a tab or a pipe")
  const allowed = fields.filter(({ secrets }) => includeSensitive === true || secrets !== "all")
  if (select === undefined) return Effect.succeed(allowed)
  if (!Array.isArray(select) || select.length === 0) return refuse("`select` must list at least one field")
  const chosen: Array<Repository.FieldDescription> = []
  for (const name of new Set(select)) {
    const field = fields.find((each) => each.name === name)
    if (field === undefined) return refuse(`there is no field ${JSON.stringify(name)} to export`)
    if (!allowed.includes(field)) return refuse(`${name} is sensitive; pass \`includeSensitive\` to export it`)
    chosen.push(field)
  }
  return Effect.succeed(chosen)
}

const warnOfTrash = Effect.fnUntraced(function* (repository: Readable, { onWarning }: ExportOptions) {
  // The rows are written, and a store that refuses to count its trash is no reason to fail.
  const count = yield* Effect.orElseSucceed(repository.onlyTrashed().count(), () => 0)
  if (count === 0) return
  const { warn, flush } = makeWarnings(`Exporting ${repository.table}`, onWarning)
  const reason = `${count} trashed ${count === 1 ? "row is" : "rows are"} left out; \`withTrashed()\` includes the trash`
  warn({ line: undefined, option: "withTrashed", reason })
  yield* flush
})

export const runExport = (
  repository: Readable,
  query: ExportQuery<Row>,
  options: ExportOptions
): Stream.Stream<Uint8Array, unknown> =>
  Stream.unwrap(
    Effect.gen(function* () {
      const fields = yield* chosenFields(repository, (yield* describe(repository)).fields, query, options)
      const { delimiter = "," } = options
      const serialize = fields.map(({ column }) =>
        serializer(column.type, options, delimiter === "," && fields.length > 1)
      )
      const names = fields.map(({ name, column }) => (options.header === "columns" ? column.name : name))
      const encoders = fields.map((field) => (options.includeSensitive === true ? field.encode : field.encodePublic))
      const isWhole = [query.where, query.limit, query.offset, query.select].every((part) => part === undefined)
      // Set while the trash may turn out to be missing from what looks like a copy of the table.
      let deletedAt = isWhole ? fields.find(({ role }) => role === "deletedAt") : undefined
      const encoder = new TextEncoder()
      // The header waits for the first rows, so that a query that fails has sent nothing.
      let header = `${options.bom ? "\uFEFF" : ""}${names.map(quote).join(delimiter)}\r\n`

      const write = (rows: ReadonlyArray<Row>): Effect.Effect<Uint8Array, StoreError> => {
        let text = header
        header = ""
        for (const row of rows) {
          for (const [i, { name }] of fields.entries()) {
            const stored = encoders[i](row[name])
            if (Result.isFailure(stored)) {
              const message = `Cannot export ${name} of ${repository.table}: ${stored.failure}`
              return Effect.fail(new StoreError({ message }))
            }
            text += (i === 0 ? "" : delimiter) + (stored.success === null ? "" : serialize[i](stored.success as never))
          }
          text += "\r\n"
          if (deletedAt && Result.getOrNull(deletedAt.encode(row[deletedAt.name])) !== null) deletedAt = undefined
        }
        return Effect.succeed(encoder.encode(text))
      }

      return repository
        .stream({ ...query, select: fields.map(({ name }) => name) })
        .pipe(
          Stream.chunks,
          Stream.mapEffect(write),
          Stream.concat(Stream.suspend(() => (header === "" ? Stream.empty : Stream.make(encoder.encode(header))))),
          Stream.onEnd(Effect.suspend(() => (deletedAt ? warnOfTrash(repository, options) : Effect.void)))
        )
    })
  )
