/** Tests rows in hand against a repository's scope. Only the scope's subqueries go to the store. */
import { type Context, Effect } from "effect"
import { InvalidQuery, StoreError } from "../../Errors.ts"
import { type Column, type Exists, type Filter, matcher, type ReadError, type Row, type Value } from "../../Store.ts"
import { identityOfAll } from "../../StoreValue.ts"
import type { ReadFailure } from "../failure.ts"
import { holdsSecret } from "../model/secrets.ts"
import { type View, views } from "../view.ts"
import { scopeOf } from "./bounds.ts"
import * as F from "./filter.ts"

type RowInHand = ReadonlyArray<Value | undefined>

const columnsIn = (filter: Filter): ReadonlyArray<Column> => {
  if ("filters" in filter) return filter.filters.flatMap(columnsIn)
  if (filter._tag === "Not") return columnsIn(filter.filter)
  return filter._tag === "Exists" ? [filter, ...(filter.alsoOn ?? [])].map(({ outer }) => outer) : [filter.column]
}

const testerOf = ({ store, definition: { table } }: View, scope: Filter) => {
  const positionOf = (column: Column) => table.columns.indexOf(column)
  const reader = (column: Column) => (row: Row) => row[positionOf(column)]

  const exists = (filter: Exists, row: Row): Effect.Effect<boolean, ReadError> => {
    const on = [filter, ...(filter.alsoOn ?? [])]
    if (on.some(({ outer }) => row[positionOf(outer)] === null)) return Effect.succeed(false)
    const where = F.and([...on.map(({ outer, inner }) => F.equals(inner, row[positionOf(outer)])), filter.where])
    const select = store.select({ table: filter.table, columns: [filter.inner], where, orderBy: [], limit: 1 })
    return Effect.map(select, (found) => found.length > 0)
  }

  const passes = (filter: Filter, row: Row): Effect.Effect<boolean, ReadError> => {
    if (filter._tag === "Exists") return exists(filter, row)
    if (filter._tag === "Not") return Effect.map(passes(filter.filter, row), (passed) => !passed)
    if (!("filters" in filter)) return Effect.succeed(matcher(filter, reader)(row))
    const parts = Effect.forEach(filter.filters, (part) => passes(part, row))
    return Effect.map(parts, (passed) => (filter._tag === "And" ? passed.every(Boolean) : passed.some(Boolean)))
  }

  const read = columnsIn(scope)
  const answers = new Map<unknown, boolean>()
  return (row: RowInHand): Effect.Effect<boolean, ReadError> => {
    const values = read.map((column) => row[positionOf(column)])
    const secret = read.find((column, i) => values[i] === undefined && holdsSecret(column))
    if (secret !== undefined) {
      const reason = `the scope reads ${secret.field}, which is secret and so was not kept with the row`
      return Effect.fail(new InvalidQuery({ table: table.name, reason }))
    }
    if (values.includes(undefined)) return Effect.succeed(false)
    const identity = identityOfAll(values as Row)
    if (answers.has(identity)) return Effect.succeed(answers.get(identity)!)
    return Effect.tap(passes(scope, row as Row), (answer) => Effect.sync(() => answers.set(identity, answer)))
  }
}

export const testScope = (
  service: object,
  rows: ReadonlyArray<RowInHand>
): Effect.Effect<Array<boolean>, ReadFailure> =>
  Effect.flatMap(service as Context.Service<never, object>, (repository) => {
    const view = views.get(repository)
    if (view === undefined) {
      return Effect.fail(new StoreError({ message: "A scope needs a repository that its own Layer built, not a mock" }))
    }
    return Effect.flatMap(scopeOf(view), ({ scope }) => Effect.forEach(rows, testerOf(view, scope)))
  })
