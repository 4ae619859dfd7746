/** Checks that only the stored row can settle, and the search for the field behind a broken foreign key. */
import { BigDecimal, Effect, Schema, SchemaAST } from "effect"
import { ForeignKeyViolation } from "../../Errors.ts"
import type { Column, Row, Value, WriteError } from "../../Store.ts"
import { identity } from "../../StoreValue.ts"
import { decoderOf } from "../model/decode.ts"
import type { Definition } from "../model/definition.ts"
import { concealed } from "../model/field.ts"
import { fit, Invalid } from "../model/fit.ts"
import { type Parse, parser } from "../model/parse.ts"
import type { Codec } from "../model/storage.ts"
import type { Bounds } from "../query/bounds.ts"
import * as F from "../query/filter.ts"
import { countWhere } from "../read/rows.ts"
import * as transactions from "../transaction.ts"
import { once, type View } from "../view.ts"
import { keyOf } from "./call.ts"
import { issuesOf, rejected } from "./encode.ts"

/** A model's checks across fields, such as "ends after it starts". */
const rowChecks = once((definition: Definition): { readonly parse?: Parse } => {
  const { ast } = definition.options.model
  const struct = SchemaAST.isDeclaration(ast) ? ast.typeParameters[0] : ast
  return struct?.checks === undefined ? {} : { parse: parser(Schema.make<Codec>(SchemaAST.toType(struct))) }
})

const issuesIn = (definition: Definition, row: Row, incremented: ReadonlyArray<Column>) => {
  for (const column of incremented) {
    const field = definition.byName.get(column.field)!
    const value = row[field.index]
    const number = typeof value === "string" ? BigDecimal.fromStringUnsafe(value) : value
    const fitted = number === null ? null : fit(column, number, false)
    const result = fitted instanceof Invalid ? fitted : field.decode(value)
    if (result instanceof Invalid) return issuesOf([field.name], column.sensitive ? concealed(result, value) : result)
  }
  const { parse } = rowChecks(definition)
  const decoded = parse && decoderOf(definition, definition.fields)(row)
  if (decoded === undefined) return []
  const result = parse!(decoded)
  if (!(result instanceof Invalid)) return []
  return issuesOf([], definition.sensitive.map((name) => decoded[name]).reduce(concealed, result))
}

const scopeCheckSize = 1000

/**
 * Runs a write, and rolls it back if a row that it stored breaks the model or leaves the scope. Where neither can
 * happen, the write runs as it is.
 */
export const verified = <A extends { readonly rows: ReadonlyArray<Row> }>(
  view: View,
  bounds: Bounds,
  incremented: ReadonlyArray<Column>,
  returning: boolean,
  write: (returning: boolean) => Effect.Effect<A, WriteError>
): Effect.Effect<A, WriteError> => {
  const { definition } = view
  if (incremented.length === 0 && !bounds.loose && rowChecks(definition).parse === undefined) return write(returning)
  const checkedWrite = Effect.gen(function* () {
    const result = yield* write(true)
    for (const row of result.rows) {
      const issues = issuesIn(definition, row, incremented)
      if (issues.length > 0) return yield* rejected(definition, issues)
    }
    for (let from = 0; bounds.loose && from < result.rows.length; from += scopeCheckSize) {
      const keys = result.rows.slice(from, from + scopeCheckSize).map((row) => keyOf(definition, row))
      if ((yield* countWhere(view, F.and([F.among(definition.table.key, keys), bounds.scope]))) < keys.length) {
        return yield* rejected(definition, [{ field: "", message: "Expected a row within the scope" }])
      }
    }
    return result
  })
  return transactions.run(view.store, checkedWrite)
}

type Written = (column: Column) => ReadonlyArray<Value | undefined>

const blame = Effect.fnUntraced(function* ({ store, definition: { table } }: View, written: Written) {
  const given = (column: Column) => F.distinct(written(column).filter((value) => value !== undefined && value !== null))
  const suspects = table.references.filter(({ columns }) => columns.some((column) => given(column).length > 0))
  for (const { columns, to, table: parent } of suspects.filter((suspect) => suspect.columns.length === 1)) {
    const values = given(columns[0])
    const where = { _tag: "In" as const, column: to[0], values }
    const found = yield* store.select({ table: parent, columns: to, where, orderBy: [] })
    const known = new Set([...found.flat(), ...(parent === table ? given(to[0]) : [])].map(identity))
    if (values.some((value) => !known.has(identity(value)))) return columns
  }
  return suspects.find(({ columns }) => columns.length > 1)?.columns ?? []
})

/** Names the fields behind a `ForeignKeyViolation`, which SQLite does not. `written` gives a column's new values. */
export const blamed = <A>(
  view: View,
  write: Effect.Effect<A, WriteError>,
  written: Written
): Effect.Effect<A, WriteError> => {
  const { name, references } = view.definition.table
  if (references.length === 0) return write
  return Effect.catchTag(write, "ForeignKeyViolation", () =>
    Effect.flatMap(blame(view, written), (columns) =>
      Effect.fail(new ForeignKeyViolation({ table: name, fields: columns.map(({ field }) => field) }))
    )
  )
}
