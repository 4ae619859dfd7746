/** Finds out what each statement changed, for a repository's `onChange`. */
import { Effect } from "effect"
import type { Change } from "../../repository/Change.ts"
import type { Affected, Filter, Row } from "../../Store.ts"
import { identity } from "../../StoreValue.ts"
import { hasSubquery } from "../query/parts.ts"
import type { View } from "../view.ts"
import { atomically, type Written } from "./call.ts"
import { alignedWith, amongRows, forEachPage, inKeyOrder, pageSize } from "./lock.ts"
import { forEachRange } from "./ranges.ts"
import { report } from "./report.ts"

export type Action = Change<object>["action"]

/** Whether the handlers have to be told of this view's writes. */
export const isWatched = ({ definition, log }: View): boolean =>
  log === undefined && (definition.options.onChange?.length ?? 0) > 0

/** `insert` must give its rows. */
export const watchInsert = (view: View, insert: Written<ReadonlyArray<Row>>): Written<ReadonlyArray<Row>> =>
  atomically(
    view,
    Effect.tap(insert, (rows) =>
      report(
        view,
        "create",
        rows.map((after) => ({ before: null, after }))
      )
    )
  )

const differ = (a: Row, b: Row): boolean => a.some((value, i) => value !== b[i] && identity(value) !== identity(b[i]))

/** The lists hold the same rows, in the same order. It must run inside the write's transaction. */
export const reportUpdates = (
  view: View,
  action: Action,
  locked: ReadonlyArray<Row>,
  written: ReadonlyArray<Row>
): Written<void> => {
  const pairs = locked.map((before, i) => ({ before, after: written[i] }))
  return report(
    view,
    action,
    pairs.filter(({ before, after }) => differ(before, after))
  )
}

/** A statement on the rows that pass a filter. It must give those rows. */
type Statement = (where: Filter) => Written<Affected>

/** Runs the statements of one write in a transaction, and adds up what they give. */
const inPages = (
  view: View,
  wanted: boolean,
  statement: Statement,
  walk: (run: Statement) => Written<unknown>
): Written<Affected> => {
  const all = Effect.suspend(() => {
    const total = { count: 0, rows: [] as Array<Row> }
    const add = (page: Affected) => {
      total.count += page.rows.length
      if (wanted) for (const row of page.rows) total.rows.push(row)
      return page
    }
    return Effect.as(
      walk((where) => Effect.map(statement(where), add)),
      total
    )
  })
  return atomically(view, all)
}

/** The rows are locked before they are written, so each `before` is the row that the write replaced. */
export const watchUpdate = (
  view: View,
  action: Action,
  where: Filter,
  wanted: boolean,
  update: Statement
): Written<Affected> =>
  inPages(view, wanted, update, (run) =>
    forEachPage(view, { where, snapshot: hasSubquery(where) }, (locked) =>
      Effect.flatMap(run(amongRows(view.definition, locked)), ({ rows }) =>
        reportUpdates(view, action, locked, alignedWith(view.definition, locked, rows))
      )
    )
  )

export const watchDelete = (
  view: View,
  action: Action,
  where: Filter,
  wanted: boolean,
  remove: Statement
): Written<Affected> =>
  inPages(view, wanted, remove, (run) => {
    const { table } = view.definition
    const reported = (filter: Filter) =>
      Effect.flatMap(run(filter), ({ rows }) =>
        report(
          view,
          action,
          inKeyOrder(view.definition, rows).map((before) => ({ before, after: null }))
        )
      )
    // Rows that refer to each other have to go in one statement, and one part could change what a subquery finds.
    const atOnce = table.references.some((reference) => reference.table.name === table.name) || hasSubquery(where)
    return atOnce ? reported(where) : forEachRange(view, where, pageSize, reported)
  })
