/** What differs between databases. */
import { BigDecimal, type Effect } from "effect"
import { type Store, StoreValue } from "effect-repository"
import type { SqlError } from "effect/sql"

export type Query<A> = Effect.Effect<A, SqlError.SqlError>

/** A statement's parameters. Some dialects have no numbered placeholders, so text is built strictly left to right. */
export type Params = Array<unknown>

export interface Statement {
  readonly text: string
  readonly params: Params
}

/** An expression to select, and how to read its result when that is not NULL and not a `Store.Value` yet. */
export interface Output {
  readonly sql: string
  readonly parse?: ((raw: never) => Store.Value) | undefined
}

/** A rule that the database enforced. */
export type Breach =
  | { readonly _tag: "Unique"; readonly columns: ReadonlyArray<string> }
  | { readonly _tag: "ForeignKey" }
  | { readonly _tag: "Invalid"; readonly column: string | undefined; readonly message: string }

/** `ref` is always SQL for a column, or for an aggregate of one. */
export interface Dialect {
  /** OpenTelemetry's name for the database. */
  readonly system: string
  readonly flavour: Query<"postgres" | "sqlite" | "mysql" | "mariadb">
  readonly quote: (name: string) => string
  readonly hasTable: (table: Store.Table) => Query<boolean>
  /** Reads what has to be known of a table before its first statement, if anything. */
  readonly inspect?: (table: Store.Table) => Query<void> | undefined

  /** With `rough`, a time may lose its microseconds, since it will not be used to find the row again. */
  readonly output: (column: Store.Column, ref: string, rough?: boolean) => Output
  readonly bind: (params: Params, column: Store.Column, value: Store.Value) => string
  /** Binds a `LIMIT` or an `OFFSET`. */
  readonly count: (params: Params, value: number) => string
  /** The form in which the column's values are equal, or grouped. */
  readonly comparable: (column: Store.Column, ref: string) => string
  /** Replaces the plain comparison, where that would be wrong. */
  readonly compare?: (params: Params, ref: string, filter: Store.Filter & { _tag: "Compare" }) => string | undefined
  /** The list is not empty, and may be longer than the parameter limit. */
  readonly oneOf: (params: Params, column: Store.Column, ref: string, values: ReadonlyArray<Store.Value>) => string
  readonly match: (params: Params, ref: string, match: Store.Match) => string
  readonly sort: (sort: Store.Sort, ref: string) => string
  /** Replaces the plain aggregate, where that would not be exact. The database cannot sort by the result. */
  readonly measure?: (measure: Store.Measure, ref: string) => Output | undefined
  readonly lock: (lock: NonNullable<Store.Select["lock"]>) => string
  /** Adds what each statement needs to be independent of the session's settings. */
  readonly finish?: (text: string) => string
  /** Whether a statement with many parameters should stay out of the driver's cache of prepared statements. */
  readonly unpreparedWhenLarge: boolean

  readonly maxParams: number
  /** Whether `UPDATE` and `DELETE` can return rows. */
  readonly returning: boolean
  /** Whether a delete picks and reports its rows before any `ON DELETE` action changes them. */
  readonly deletesAtOnce: boolean
  /** Whether the database can add to this column exactly. */
  readonly canAdd: (column: Store.Column) => boolean
  readonly affected: (raw: never) => number
  /** Stands between the columns of an insert and its rows. */
  readonly beforeValues: string
  /** SQL for "the default" in one cell of a `VALUES` list. */
  readonly defaults: (table: Store.Table) => Query<(column: Store.Column) => string>
  /** A source of rows that is faster than a `VALUES` list, if the table allows one. */
  readonly bulkSource?: (
    params: Params,
    table: Store.Table,
    positions: ReadonlyArray<number>,
    rows: Store.Insert["rows"]
  ) => string | undefined
  /** Makes sure that the ids generated from now on are above this one. */
  readonly reserveId?: (table: Store.Table, column: Store.Column, id: Store.Value) => Query<unknown>
  /** Without `returning`, the ids that an insert generated. */
  readonly insertedIds?: (raw: never, count: number) => Query<Array<bigint>>

  readonly begin: (isolation: Store.Isolation | undefined) => string | undefined
  /** Fails if the transaction can no longer commit, for a driver whose `COMMIT` would not. */
  readonly beforeCommit?: Query<unknown> | undefined
  /** Whether a conflict ends the transaction at once, so that later statements would run outside it. */
  readonly conflictEndsTransaction: boolean
  /** `cause` is the driver's own error. */
  readonly breach: (cause: DriverError, table: Store.Table) => Query<Breach | undefined>
}

export type DriverError = Readonly<Record<string, unknown>>

/** What differs in DDL. */
export interface SchemaDialect {
  readonly quote: (name: string) => string
  /** Whether DDL rolls back. */
  readonly transactional: boolean
  /** Whether a foreign key may name a table that is made later, and has to stay within its schema. */
  readonly looseReferences: boolean
  readonly type: (column: Store.Column, table: Store.Table) => string
  /** The whole definition of the generated key, after its name. */
  readonly identity: string
  /** A unique set over the rows in which `whereNull` is NULL: clauses for the table, or statements after it. */
  readonly partialUnique: (table: Store.Table, name: string, unique: Store.Unique) => Additions
  readonly index: (table: Store.Table, name: string, columns: ReadonlyArray<Store.Column>) => Additions
}

export interface Additions {
  readonly clauses?: ReadonlyArray<string>
  readonly statements?: ReadonlyArray<string>
}

/** Names come only from models, so there are few, and each is quoted once. */
export const quoting = (mark: string): ((name: string) => string) => {
  const known = new Map<string, string>()
  return (name) => {
    let quoted = known.get(name)
    if (quoted === undefined) known.set(name, (quoted = mark + name.replaceAll(mark, mark + mark) + mark))
    return quoted
  }
}

export const doubleQuoted: (name: string) => string = quoting('"')

/** The schema, if the table's name has one, and the name without it. */
export const partsOf = ({ name }: Store.Table): readonly [schema: string | undefined, name: string] => {
  const dot = name.indexOf(".")
  return dot < 0 ? [undefined, name] : [name.slice(0, dot), name.slice(dot + 1)]
}

const tableNames = new WeakMap<Dialect["quote"], WeakMap<Store.Table, string>>()

export const tableName = (quote: Dialect["quote"], table: Store.Table): string => {
  let known = tableNames.get(quote)
  if (known === undefined) tableNames.set(quote, (known = new WeakMap()))
  let name = known.get(table)
  if (name === undefined)
    known.set(
      table,
      (name = partsOf(table)
        .flatMap((part) => (part === undefined ? [] : [quote(part)]))
        .join("."))
    )
  return name
}

export const columnList = (quote: Dialect["quote"], columns: ReadonlyArray<Store.Column>): string =>
  columns.map(({ name }) => quote(name)).join(", ")

const dayMillis = 86_400_000
const twoDigits = Array.from({ length: 60 }, (_, n) => String(n).padStart(2, "0"))
const threeDigits = Array.from({ length: 1000 }, (_, n) => String(n).padStart(3, "0"))
/** `toISOString` is slow enough to show in a bulk insert, whose times mostly share a day with the one before. */
let lastDay = { number: 0, text: "1970-01-01T" }

/** ISO 8601 in UTC, with microseconds when the value has them. */
export const isoText = (ms: number): string => {
  const whole = Math.floor(ms)
  const number = Math.floor(whole / dayMillis)
  if (number !== lastDay.number) lastDay = { number, text: new Date(whole).toISOString().slice(0, 11) }
  const time = whole - number * dayMillis
  const seconds = Math.floor(time / 1000)
  const clock = `${twoDigits[Math.floor(seconds / 3600)]}:${twoDigits[Math.floor(seconds / 60) % 60]}:${twoDigits[seconds % 60]}`
  const micros = ms === whole ? "" : threeDigits[Math.min(999, Math.round((ms - whole) * 1000))]
  return `${lastDay.text}${clock}.${threeDigits[time % 1000]}${micros}Z`
}

export const decimalParser =
  ({ scale }: Store.Column) =>
  (text: string): string =>
    scale !== undefined && scale > 0 && text[text.length - scale - 1] === "." && text[0] !== "-" && !text.includes("e")
      ? text
      : StoreValue.decimal(BigDecimal.fromStringUnsafe(text), scale)

/** A `LIKE` pattern whose escape character is `!`, which no setting gives another meaning. */
export const likePattern = ({ text, position }: Store.Match): string =>
  `${position === "start" ? "" : "%"}${text.replace(/[!%_]/g, "!$&")}${position === "end" ? "" : "%"}`

/** The body of a regular expression that ignores case, in the same way on every database. */
export const caseClasses = (text: string, escape: (hex: string) => string): string =>
  Array.from(text, (character) => {
    const members = StoreValue.spellings(character).map((each) => escape(each.codePointAt(0)!.toString(16)))
    return `[${members.join("")}]`
  }).join("")

/** Repeats the last value up to a power of two, so that lists of many lengths share a prepared statement. */
export const padded = (values: ReadonlyArray<Store.Value>): Array<Store.Value> =>
  Array.from({ length: 2 ** Math.ceil(Math.log2(values.length)) }, (_, i) => values[Math.min(i, values.length - 1)])

export const rules: Readonly<Record<"required" | "range" | "length" | "check", string>> = {
  required: "Missing key; the column has no default and does not allow NULL",
  range: "Expected a number within the range of the column",
  length: "Expected a value within the length of the column",
  check: "Expected a row that passes the table's CHECK constraints"
}
