/** What is doubtful about a header that an import can use. With `mapRow`, its first row shows how the header is used. */
import { Predicate, type Record } from "effect"
import { constVoid } from "effect/Function"
import type { Repository } from "effect-repository"
import type { Cells } from "../../ImportOptions.ts"
import { type Columns, expectedNames, writableFields } from "../columns.ts"
import type { Layout } from "../file/layout.ts"
import { isBlank } from "../file/tokenizer.ts"
import type { Options } from "../options.ts"
import type { Warn } from "../warnings.ts"
import { listed, quoted } from "./errors.ts"
import { likelyHeader } from "./names.ts"
import { checkFirstRowIsData, checkHeaderIsNotData } from "./presence.ts"

export interface Context {
  readonly description: Repository.Description
  readonly layout: Layout
  readonly columns: Columns
  readonly options: Options
  readonly warn: Warn
}

/** What `mapRow` did with one row. */
interface Use {
  readonly keys: ReadonlySet<string | symbol>
  readonly data: Record.ReadonlyRecord<string, unknown>
}

const checkUnread = ({ description, layout, columns, options, warn }: Context, use?: Use): void => {
  const { header, rows } = layout
  if (header === undefined || options.extraColumns === "ignore") return
  const writable = writableFields(description)
  const isDeclined = ({ name }: Repository.FieldDescription) => options.columns?.[name] === false
  const isLeftOut = expectedNames(
    description.fields.filter((field) => isDeclined(field) || !writable.includes(field)),
    {}
  )
  const read = new Set(columns.bindings.map(({ position }) => position))
  const unread = new Map(
    [...header.names.entries()].filter(([at, name]) => {
      if (read.has(at) || use?.keys.has(name) || use?.keys.has(String(at))) return false
      // A first column with no name numbers the rows.
      return name === "" ? at > 0 && rows.some(({ cells }) => !isBlank(cells[at])) : !isLeftOut(name)
    })
  )
  if (unread.size === 0) return
  const label = (at: number) => (columns.mayShowHeader && unread.get(at) ? quoted(unread.get(at)!) : `position ${at}`)
  const unfilled = writable.filter(
    (field) =>
      field.role === undefined &&
      field.name !== description.tenantField &&
      !isDeclined(field) &&
      !columns.bindings.some((binding) => binding.field.name === field.name) &&
      use?.data[field.name] === undefined
  )
  const pairs = unfilled.flatMap((field) => {
    const at = likelyHeader(field, unread)
    return at === undefined ? [] : [`${label(at)} for ${field.name}`]
  })
  if (use !== undefined && pairs.length === 0) return
  const reason = [
    `no field reads ${listed([...unread.keys()].map(label))}`,
    unfilled.length > 0 ? `, and no column fills ${listed(unfilled.map(({ name }) => name))}` : "",
    pairs.length > 0 ? ` (did you mean ${listed(pairs)}?)` : "",
    '; map a column in `columns`, or pass `extraColumns: "ignore"`'
  ].join("")
  warn({ line: header.line, option: "columns", reason })
}

const check = (context: Context, use?: Use): void => {
  const { description, layout, columns, options, warn } = context
  const isExpected = expectedNames(description.fields, options)
  if (options.header === false) return checkFirstRowIsData(layout, isExpected, warn)
  const usesNames = layout.header?.names.some((name, at) => name !== String(at) && use?.keys.has(name)) === true
  const positions = Object.values(options.columns ?? {}).filter(Predicate.isNumber).length
  const usesPositions = positions > 0 || (use !== undefined && columns.bindings.length === 0)
  if (options.header === undefined && usesPositions && !usesNames) checkHeaderIsNotData(layout, isExpected, warn)
  // Whoever gives only positions has chosen the columns.
  if (positions < columns.bindings.length) checkUnread(context, use)
}

/** Checks what can be checked before the first row. Throws `InvalidCsv`. */
export const checkHeader = (context: Context): void => {
  if (context.options.mapRow === undefined) return check(context)
  // `mapRow` will never be called, and the only line may be a row.
  if (context.layout.rows.length === 0) check({ ...context, warn: constVoid }, { keys: new Set(), data: {} })
}

export interface Watcher {
  /** The same cells, which note what is read from them until the header has been checked. */
  readonly watched: (cells: Cells) => Cells
  /** Checks the header, the first time that `mapRow` gives a row. Throws `InvalidCsv`. */
  readonly gave: (data: unknown) => void
}

export const mapRowWatcher = (context: Context): Watcher => {
  let keys: Set<string | symbol> | undefined = new Set()
  return {
    watched: (cells) =>
      keys === undefined ? cells : new Proxy(cells, { get: (_, key) => (keys?.add(key), Reflect.get(cells, key)) }),
    gave: (data) => {
      if (keys === undefined || !Predicate.isObject(data)) return
      const use = { keys, data }
      keys = undefined
      check(context, use)
    }
  }
}
