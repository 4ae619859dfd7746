/** What every write shares: the transaction around it, and the checks of its arguments. */
import { Effect, Predicate } from "effect"
import { InvalidQuery, StoreError } from "../../Errors.ts"
import type { Filter, Row, WriteError } from "../../Store.ts"
import type * as Transaction from "../../Transaction.ts"
import type { ReadFailure, WriteFailure } from "../failure.ts"
import { type Decoded, decodeRows } from "../model/decode.ts"
import type { Definition } from "../model/definition.ts"
import { mergeOptions, type Slot, stackOf } from "../pipe/stack.ts"
import { filterOf } from "../query/bounds.ts"
import { checked, isPlain, optionsOf, refuse } from "../query/check.ts"
import * as F from "../query/filter.ts"
import type { Bounds } from "../query/scope.ts"
import * as transactions from "../transaction.ts"
import type { View } from "../view.ts"
import { rejected } from "./encode.ts"

export type Written<A> = Effect.Effect<A, WriteFailure>

/** Runs part of a write in a transaction, or in a savepoint of the caller's. */
export const atomically = <A, E>(
  view: View,
  effect: Effect.Effect<A, E>,
  options?: Transaction.Options
): Effect.Effect<A, E | WriteError> =>
  Effect.mapError(transactions.runWrite(view.store, effect, options), (error) =>
    error instanceof StoreError && error.stored ? new StoreError({ message: error.message, cause: error.cause }) : error
  )

/** The options of the transaction that these actions ask for, if they do. */
export const transactionOf = (view: View, slots: ReadonlyArray<Slot>): Transaction.Options | undefined =>
  slots.length === 1
    ? stackOf(view, slots[0]).transaction
    : mergeOptions(slots.map((slot) => stackOf(view, slot).transaction))

/** Runs a write in the transaction that its actions ask for. An `atomic` one gets a transaction in any case. */
export const writing = <A>(view: View, slots: ReadonlyArray<Slot>, atomic: boolean, body: Written<A>): Written<A> => {
  if (view.refusal !== undefined) {
    return Effect.fail(new InvalidQuery({ table: view.definition.table.name, reason: view.refusal }))
  }
  const options = transactionOf(view, slots)
  if (options !== undefined || atomic) return atomically(view, body, options)
  return view.store.primary?.(body) ?? body
}

/** Decodes the rows that a write gave. */
export const decodeWritten = (
  definition: Definition,
  rows: ReadonlyArray<Row>
): Effect.Effect<Array<Decoded>, StoreError> =>
  Effect.mapErrorEager(decodeRows(definition, rows), ({ message }) => new StoreError({ message, stored: true }))

/** The filter of a bulk write, which must say something. */
export const bulkFilter = (view: View, bounds: Bounds, criteria: unknown): Effect.Effect<Filter, ReadFailure> =>
  Effect.flatMap(filterOf(view, bounds.definition, criteria), (filter) =>
    checked(() =>
      filter === F.always
        ? refuse(view.definition, "these criteria are empty, and would match every row; say Criteria.all to mean that")
        : Effect.succeed(filter)
    )
  )

/** Whether a `…Where` write is to give its rows. `Effect.forEach` passes a number in the place of the options. */
export const returningIn = (definition: Definition, options: unknown): boolean => {
  const { returning = false } = isPlain(options) ? optionsOf(definition, options, ["returning"]) : {}
  return typeof returning === "boolean" ? returning : refuse(definition, "`returning` must be true or false")
}

/** Reads the rows of a bulk write once, before a transaction that may run again. */
export const withRows = <A>(
  definition: Definition,
  rows: unknown,
  use: (rows: ReadonlyArray<unknown>) => Written<A>
): Written<A> =>
  Effect.suspend(() =>
    Predicate.isIterable(rows) && typeof rows !== "string"
      ? use(Array.from(rows))
      : Effect.fail(rejected(definition, [{ field: "", message: "Expected a list of rows" }]))
  )
