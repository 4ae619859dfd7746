/** Tells a repository's `onChange` what each statement changed, in that statement's transaction. */
import { Context, Effect, Function } from "effect"
import { type Batch, Current } from "../../OnChange.ts"
import type { Change } from "../../repository/Change.ts"
import { type Affected, type Filter, type Row, Store } from "../../Store.ts"
import { identity } from "../../StoreValue.ts"
import { fromUser } from "../failure.ts"
import { decodeRows } from "../model/decode.ts"
import { describe } from "../model/description.ts"
import { type Definition, services } from "../model/definition.ts"
import * as F from "../query/filter.ts"
import { hasSubquery } from "../query/parts.ts"
import type { View } from "../view.ts"
import { atomically, type Written } from "./call.ts"
import { forEachPage, identityOf, inKeyOrder, keyOf, pageSize } from "./lock.ts"

export type Action = "create" | "update" | "delete" | "forceDelete" | "restore"

export const isWatched = ({ definition }: View): boolean => (definition.options.onChange?.length ?? 0) > 0

const descriptionOf = Function.memoize((definition: Definition) => describe(services.get(definition.table)!))

/** The caller's services come first, as for a pipe. The store is always the one that holds the transaction. */
const contextOf = (view: View, batch: Batch, caller: Context.Context<never>): Context.Context<never> =>
  Context.merge(view.services, caller).pipe(
    Context.add(Store, Context.getOrUndefined(view.services, Store) ?? view.store),
    Context.add(Current, batch)
  )

/** One of the lists may be missing. Otherwise they hold the same rows, in the same order. */
const report = Effect.fnUntraced(function* (
  view: View,
  action: Action,
  before: ReadonlyArray<Row> | undefined,
  after: ReadonlyArray<Row> | undefined
) {
  const { definition } = view
  const { length } = (before ?? after)!
  for (let from = 0; from < length; from += pageSize) {
    const [oldRows, newRows] = [before, after].map((rows) => rows?.slice(from, from + pageSize))
    const old = oldRows && (yield* decodeRows(definition, oldRows))
    const now = newRows && (yield* decodeRows(definition, newRows))
    const changes = (old ?? now)!.map(
      (_, i) => ({ action, before: old?.[i] ?? null, after: now?.[i] ?? null }) as Change<object>
    )
    const stored = changes.map((_, i) => ({ before: oldRows?.[i] ?? null, after: newRows?.[i] ?? null }))
    const batch = { repository: descriptionOf(definition), store: view.store, stored }
    for (const handler of definition.options.onChange!) {
      const handled = fromUser(Effect.suspend(() => handler(changes)))
      yield* Effect.updateContext(handled, (caller: Context.Context<never>) => contextOf(view, batch, caller))
    }
  }
})

/** `insert` must give its rows. */
export const watchInsert = (view: View, insert: Written<ReadonlyArray<Row>>): Written<ReadonlyArray<Row>> =>
  atomically(
    view,
    Effect.tap(insert, (rows) => report(view, "create", undefined, rows))
  )

/** A statement on the rows that pass a filter. It must give those rows. */
type Statement = (where: Filter) => Written<Affected>

const inPages = (
  view: View,
  where: Filter,
  wanted: boolean,
  write: (locked: ReadonlyArray<Row>, byKeys: Filter) => Written<ReadonlyArray<Row>>
): Written<Affected> => {
  const { definition } = view
  const all = Effect.suspend(() => {
    const affected = { count: 0, rows: [] as Array<Row> }
    const walk = forEachPage(view, { where, snapshot: hasSubquery(where) }, (locked) => {
      const keys = locked.map((row) => keyOf(definition, row))
      return Effect.map(write(locked, F.among(definition.table.key, keys)), (rows) => {
        affected.count += rows.length
        if (wanted) affected.rows.push(...rows)
      })
    })
    return Effect.as(walk, affected)
  })
  return atomically(view, all)
}

const differ = (a: Row, b: Row): boolean => a.some((value, i) => identity(value) !== identity(b[i]))

/** The rows are locked before they are written, so each `before` is the row that the write replaced. */
export const watchUpdate = (
  view: View,
  action: Action,
  where: Filter,
  wanted: boolean,
  update: Statement
): Written<Affected> =>
  inPages(view, where, wanted, (locked, byKeys) =>
    Effect.flatMap(update(byKeys), ({ rows }) => {
      const written = new Map(rows.map((row) => [identityOf(view.definition, row), row]))
      const afterOf = (row: Row) => written.get(identityOf(view.definition, row)) ?? row
      const changed = locked.filter((row) => differ(row, afterOf(row)))
      return Effect.as(report(view, action, changed, changed.map(afterOf)), rows)
    })
  )

export const watchDelete = (
  view: View,
  action: Action,
  where: Filter,
  wanted: boolean,
  remove: Statement
): Written<Affected> => {
  const { table } = view.definition
  const reported = (filter: Filter) =>
    Effect.tap(remove(filter), ({ rows }) => report(view, action, inKeyOrder(view.definition, rows), undefined))
  // Rows that refer to each other have to go in one statement.
  if (table.references.some((reference) => reference.table.name === table.name))
    return atomically(view, reported(where))
  return inPages(view, where, wanted, (_, byKeys) => Effect.map(reported(byKeys), ({ rows }) => rows))
}
