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
import { keyOf, pageSize } from "./lock.ts"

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

/** Whether a row that is made of valid values may still break the model or leave the scope. */
export const needsVerifying = ({ definition }: View, bounds: Bounds): boolean =>
  bounds.loose || rowChecks(definition).parse !== undefined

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
  if (incremented.length === 0 && !needsVerifying(view, bounds)) return write(returning)
  const checkedWrite = Effect.gen(function* () {
    const result = yield* write(true)
    for (const row of result.rows) {
      const issues = issuesIn(definition, row, incremented)
      if (issues.length > 0) return yield* rejected(definition, issues)
    }
    for (let from = 0; bounds.loose && from < result.rows.length; from += pageSize) {
      const keys = result.rows.slice(from, from + pageSize).map((row) => keyOf(definition, row))
      if ((yield* countWhere(view, F.and([F.among(definition.table.key, keys), bounds.scope]))) < keys.length) {
        return yield* rejected(definition, [{ field: "", message: "Expected a row within the scope" }])
      }
    }
    return result
  })
  return atomically(view, checkedWrite)
}
