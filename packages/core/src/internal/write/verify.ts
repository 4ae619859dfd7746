/** Checks that need the stored row. */
import { BigDecimal, Effect, Function, Schema, SchemaAST } from "effect"
import type { Column, Row, WriteError } from "../../Store.ts"
import { decoderOf } from "../model/decode.ts"
import type { Definition } from "../model/definition.ts"
import { fit, Invalid } from "../model/fit.ts"
import { type Parse, parser } from "../model/parse.ts"
import { concealField, concealRow } from "../model/secrets.ts"
import type { Codec } from "../model/storage.ts"
import * as F from "../query/filter.ts"
import type { Bounds } from "../query/scope.ts"
import { countWhere } from "../read/rows.ts"
import type { View } from "../view.ts"
import { atomically } from "./call.ts"
import { issuesOf, rejected } from "./encode.ts"
import { amongRows, pageSize } from "./lock.ts"
import { isWatched } from "./onChange.ts"

/** A model's checks across fields, such as "ends after it starts". */
const rowChecks = Function.memoize((definition: Definition): { readonly parse?: Parse } => {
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
    if (result instanceof Invalid) return issuesOf([field.name], concealField(column, result, value))
  }
  const { parse } = rowChecks(definition)
  const decoded = parse && decoderOf(definition, definition.fields)(row)
  if (decoded === undefined) return []
  const result = parse!(decoded)
  return result instanceof Invalid ? issuesOf([], concealRow(definition.table.columns, result, decoded)) : []
}

/** Whether a row that is made of valid values and increments may still break the model or leave the scope. */
export const needsVerifying = (
  { definition }: View,
  bounds: Bounds,
  incremented: ReadonlyArray<Column> = []
): boolean => incremented.length > 0 || bounds.loose || rowChecks(definition).parse !== undefined

const checkRows = Effect.fnUntraced(function* (
  view: View,
  bounds: Bounds,
  incremented: ReadonlyArray<Column>,
  rows: ReadonlyArray<Row>
) {
  const { definition } = view
  for (const row of rows) {
    const issues = issuesIn(definition, row, incremented)
    if (issues.length > 0) return yield* rejected(definition, issues)
  }
  for (let from = 0; bounds.loose && from < rows.length; from += pageSize) {
    const page = rows.slice(from, from + pageSize)
    if ((yield* countWhere(view, F.and([amongRows(definition, page), bounds.scope]))) < page.length) {
      return yield* rejected(definition, [{ field: "", message: "Expected a row within the scope" }])
    }
  }
})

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
  if (!needsVerifying(view, bounds, incremented)) return write(returning)
  const checkedWrite = Effect.tap(
    Effect.suspend(() => write(true)),
    ({ rows }) => checkRows(view, bounds, incremented, rows)
  )
  // A watched write has a transaction already, which the failure undoes.
  return isWatched(view) ? checkedWrite : atomically(view, checkedWrite)
}
