/** The rows of a change log on PostgreSQL and PGlite. */
import { Effect, Equal } from "effect"
import type { Store } from "effect-repository"
import type { Label, Layout, Member } from "#changeLog"
import type { ChangeLogDialect, Side, Sides } from "../changeLog.ts"
import { doubleQuoted as quote, tableName } from "../names.ts"
import { isWhole } from "../schema.ts"
import { isoText } from "../serialize.ts"
import type { Params } from "../statement.ts"
import { namesTable } from "./errors.ts"
import { type Form, formOf } from "./jsonForms.ts"
import { text as textLiteral } from "./literal.ts"
import type { ColumnRules, TableRules, Tables } from "./tables.ts"
import { param, type PostgresValues } from "./values.ts"

/** With the type of the live column that each was chosen for. */
type Forms = ReadonlyMap<Store.Column, Form & Pick<ColumnRules, "type">>

/** A longer name would be cut. */
const maxNameBytes = 63

/** A statement has at most 1,664 outputs, of which the log takes a few. */
const maxColumns = 800

const textTypes = ["text", "character varying"]

/** Connections, the transaction's state, resources, timeouts and the server's own faults. The log is never their cause. */
const outages = /^(08|25|28|40|53|55|57|58|XX)/

const formsOf = (layout: Layout, source: TableRules, target: TableRules, { arrays }: PostgresValues) => {
  if (!source.writableInWith || !target.writableInWith || layout.source.columns.length > maxColumns) return undefined
  // An update finds each row's old values by its key.
  const primaryKey = source.columns.filter(({ inKey }) => inKey).map(({ name }) => name)
  if (!Equal.equals(new Set(primaryKey), new Set(layout.source.key.map(({ name }) => name)))) return undefined
  const forms = new Map<Store.Column, Form & Pick<ColumnRules, "type">>()
  for (const column of layout.source.columns) {
    const live = source.columns.find(({ name }) => name === column.name)
    const form = live && formOf(column, live, arrays.has(column))
    if (form === undefined || new TextEncoder().encode(column.field).length > maxNameBytes) return undefined
    forms.set(column, { ...form, type: live!.type })
  }
  for (const [column, cell] of layout.cells) {
    const types = column.type === "json" ? ["json", "jsonb", "text"] : textTypes
    if (!target.columns.some(({ name, type }) => name === column.name && types.includes(type))) return undefined
    if (cell._tag === "Label" && cell.columns.some((each) => forms.get(each)!.text === undefined)) return undefined
  }
  return forms
}

const differs = (forms: Forms, column: Store.Column, before: Side, after: Side): string => {
  const { compared } = forms.get(column)!
  return `${compared(before(column))} IS DISTINCT FROM ${compared(after(column))}`
}

/** SQL for a column's value, which `to_json` writes in the entry's form. */
type ValueOf = (column: Store.Column) => string

const shown = ({ column, placeholder }: Member, valueOf: ValueOf): string =>
  placeholder === undefined ? valueOf(column) : `${textLiteral(placeholder)}::text`

const objectOf = (members: ReadonlyArray<Member>, valueOf: ValueOf): string => {
  const named = members.map((member) => `${shown(member, valueOf)} AS ${quote(member.column.field)}`)
  return `(SELECT row_to_json(_row.*) FROM (SELECT ${named.join(", ")}) AS _row)`
}

const objectWhere = (members: ReadonlyArray<Member>, valueOf: ValueOf, test: (column: Store.Column) => string) => {
  const texts = members.map((member) => {
    const { column, placeholder } = member
    const name = textLiteral(`${JSON.stringify(column.field)}:`)
    // The text of these is JSON already.
    const isBare = placeholder === undefined && (column.type === "integer" || column.type === "boolean")
    const json = isBare ? valueOf(column) : `to_json(${shown(member, valueOf)})`
    return `CASE WHEN ${test(column)} THEN ${name} || COALESCE(${json}::text, 'null') END`
  })
  return `('{' || array_to_string(ARRAY[${texts.join(", ")}], ',') || '}')::json`
}

/** JavaScript's length, from the first hexadecimal digit of each byte: 8 to b go on a character, and f starts a pair. */
const utf16Length = (utf8: string): string =>
  `length(replace(translate(regexp_replace(encode(${utf8}, 'hex'), '(.).', E'\\\\1', 'g'), '89ab', ''), 'f', 'ff'))`

const labelOf = (forms: Forms, { columns, digest: { secret, maxLength, prefix } }: Label, side: Side): string => {
  const texts = columns.map((column) => forms.get(column)!.text!(side(column)))
  const text = `((${texts.length === 1 ? texts[0] : `array_to_json(ARRAY[${texts.join(", ")}])::text`}) COLLATE "C")`
  if (!secret && columns.length === 1 && isWhole(columns[0])) return text
  const utf8 = `convert_to(${text}, 'UTF8')`
  const digest = `${textLiteral(prefix)} || encode(sha256(${utf8}), 'hex')`
  if (secret) return `((${digest}) COLLATE "C")`
  const isLong = `octet_length(${text}) > ${maxLength} AND ${utf16Length(utf8)} > ${maxLength}`
  return `CASE WHEN starts_with(${text}, ${textLiteral(prefix)}) OR ${isLong} THEN ${digest} ELSE ${text} END`
}

/** The join reads no row. It only lends the columns' types, so that they are tested once for the statement. */
const hasTypes = (table: Store.Table, forms: Forms): string => {
  const tests = Array.from(
    forms,
    ([{ name }, { type }]) => `pg_typeof(_live.${quote(name)}) = ${textLiteral(type)}::regtype`
  )
  return `(SELECT ${tests.join(" AND ")} FROM (SELECT) AS _one LEFT JOIN ${tableName(quote, table)} AS _live ON false)`
}

/** A statement has no other way to fail on purpose. */
const dividingByZeroUnless = (test: string): string => `1 / (${test})::int = 1`

export const changeLog = (values: PostgresValues, { rulesOf, forget }: Tables): ChangeLogDialect => {
  const suitable = new WeakMap<Layout, boolean>()
  // Never removed, since a write may be under way. Its statement fails if they are out of date.
  const known = new WeakMap<Layout, Forms>()

  const inspect = Effect.fnUntraced(function* (layout: Layout) {
    const [source, target] = [yield* rulesOf(layout.source), yield* rulesOf(layout.target)]
    // A table that is missing may yet be made.
    if (source.columns.length === 0 || target.columns.length === 0) return false
    for (const table of [layout.source, layout.target]) yield* values.inspect?.(table) ?? Effect.void
    const forms = formsOf(layout, source, target, values)
    if (forms !== undefined) known.set(layout, forms)
    suitable.set(layout, forms !== undefined)
    return forms !== undefined
  })

  /** The rows of one write mostly share their times, and formatting one is slow. */
  const valuesOn =
    (params: Params, forms: Forms, side: Side, usual: Sides["usual"]): ValueOf =>
    (column) => {
      const value = forms.get(column)!.value(side(column))
      const time = column.type === "timestamp" ? usual?.(column) : undefined
      if (!Number.isInteger(time)) return value
      const text = isoText(time as number)
      return `CASE WHEN ${side(column)} = ${param(params, text)} THEN ${param(params, text)}::text ELSE ${value} END`
    }

  return {
    canLog: (layout) => (suitable.has(layout) ? Effect.succeed(suitable.get(layout)!) : inspect(layout)),
    forget: (layout) => {
      suitable.delete(layout)
      for (const table of [layout.source, layout.target]) forget(table)
    },
    cell: (params, { layout, action }, cell, sides) => {
      const forms = known.get(layout)!
      const { before, after, usual } = sides
      const latest = (after ?? before)!
      const changed = before && after && ((column: Store.Column) => differs(forms, column, before, after))
      switch (cell._tag) {
        case "Action":
          return `${textLiteral(before === undefined ? "create" : action)}::text`
        case "Row":
          return objectOf(cell.members, valuesOn(params, forms, latest, usual))
        case "Changed": {
          const side = sides[cell.side]
          if (side === undefined) return "NULL::json"
          const valueOf = valuesOn(params, forms, side, usual)
          return changed ? objectWhere(layout.tracked, valueOf, changed) : objectOf(layout.tracked, valueOf)
        }
        case "Label": {
          const label = labelOf(forms, cell, latest)
          return changed ? `CASE WHEN NOT (${cell.columns.map(changed).join(" OR ")}) THEN ${label} END` : label
        }
      }
    },
    hasChanged: (layout, before, after) =>
      `(${layout.tracked.map(({ column }) => differs(known.get(layout)!, column, before, after)).join(" OR ")})`,
    failIfRetyped: (layout) => dividingByZeroUnless(hasTypes(layout.source, known.get(layout)!)),
    failIfLarger: (params, refs, bytes) => {
      const size = refs.map((ref) => `COALESCE(pg_column_size(${ref})::int8, 0)`).join(" + ")
      return dividingByZeroUnless(`${size} <= ${param(params, bytes)}::int8`)
    },
    // Without a severity it is the driver's own error, after which the write may have been stored.
    mayHaveRefused: (cause, table) =>
      cause["severity"] !== undefined && !outages.test(String(cause["code"])) && !namesTable(cause, table)
  }
}
