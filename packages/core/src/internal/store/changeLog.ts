/**
 * Lets a database record its own changes, in the write's statement. An `onChange` function that only adds a row for each
 * change describes that row, and a store that can build it is spared sending the changed rows here and back.
 *
 * It is no part of the `Store` contract. The `changes` and `sql` packages reach it through the private `#changeLog` alias.
 */
import type { Effect } from "effect"
import { StoreError } from "../../Errors.ts"
import type { Change } from "../../repository/Change.ts"
import type { Description } from "../../repository/Description.ts"
import type { Calls, Column, Table, Value } from "../../Store.ts"

/** A member of a JSON object, named after the column's field. */
export interface Member {
  readonly column: Column
  /** Text that stands for the value, whatever that is. */
  readonly placeholder?: string | undefined
}

/** The text of a value, or a JSON list of several texts. It is NULL where a value is NULL, or has changed. */
export interface Label {
  readonly _tag: "Label"
  readonly columns: ReadonlyArray<Column>
  /** A text that is secret, is longer than `maxLength` or starts with `prefix` becomes the prefix and its SHA-256. */
  readonly digest: { readonly secret: boolean; readonly maxLength: number; readonly prefix: string }
}

/** A value that the store works out for each change. */
export type Cell =
  | { readonly _tag: "Action" }
  /** The tracked members that changed. A side that exists alone has them all, and the other side is NULL. */
  | { readonly _tag: "Changed"; readonly side: "before" | "after" }
  /** The row after the change, or the one that was removed. */
  | { readonly _tag: "Row"; readonly members: ReadonlyArray<Member> }
  | Label

/** The same object for every write of a repository, so a store may cache by it. */
export interface Layout {
  /** The table whose changes are recorded. */
  readonly source: Table
  /** The table that gets a row for each of them. */
  readonly target: Table
  /** A row in which none of these changed is left out. */
  readonly tracked: ReadonlyArray<Member>
  readonly cells: ReadonlyMap<Column, Cell>
}

/** What one write adds to `layout.target`. */
export interface ChangeLog {
  readonly layout: Layout
  /** That of a row which existed. A new row's is always `create`. */
  readonly action: Change<object>["action"]
  /** The values that all of its rows share. */
  readonly values: ReadonlyMap<Column, Value>
}

/** An insert, update or delete that may carry a log. */
export type Logged<Write> = Write & { readonly log?: ChangeLog | undefined }

/** A write broke a rule that may be the log's. Nothing was stored, and the handler has to run to find out. */
export class LogRefused extends StoreError {}

/** What a handler would add for a write to this repository. `undefined` if it has to see the changes itself. */
export type DescribeLog = (repository: Description) => Effect.Effect<Omit<ChangeLog, "action"> | undefined>

const described = new WeakMap<object, DescribeLog>()

export const withChangeLog = <Handler extends object>(handler: Handler, describe: DescribeLog): Handler => {
  described.set(handler, describe)
  return handler
}

/** With a second handler, the changes have to be read in any case. */
export const describeLogOf = (handlers: ReadonlyArray<object> = []): DescribeLog | undefined =>
  handlers.length === 1 ? described.get(handlers[0]) : undefined

/** Whether the store can build these rows exactly as the handler would. */
export type CanLog = (layout: Layout) => Effect.Effect<boolean>

const loggingWrites = new WeakMap<object, CanLog>()

/** Declares that a store's writes take a log. */
export const acceptLogs = ({ insert, update, delete: remove }: Calls, canLog: CanLog): void => {
  for (const write of [insert, update, remove]) loggingWrites.set(write, canLog)
}

/** Unset for a wrapper that replaces one of the writes, which expects to see each table's writes as calls of their own. */
export const canLogOf = ({ insert, update, delete: remove }: Calls): CanLog | undefined => {
  const canLog = loggingWrites.get(insert)
  return canLog === loggingWrites.get(update) && canLog === loggingWrites.get(remove) ? canLog : undefined
}
