/** What every write shares: the transaction around it, and reading the rows that it is about to change. */
import { Effect, Predicate } from "effect"
import { InvalidQuery, NotFound } from "../../Errors.ts"
import type { Call } from "../../Pipe.ts"
import type { Filter, ReadError, Row, Value } from "../../Store.ts"
import type { Definition } from "../model/definition.ts"
import { invoke } from "../pipe/invocation.ts"
import { mergeOptions, type Slot, stackOf } from "../pipe/stack.ts"
import { checked, refuse, type Target } from "../query/check.ts"
import { filterOf } from "../query/criteria.ts"
import * as F from "../query/filter.ts"
import { keyOrder } from "../query/order.ts"
import * as transactions from "../transaction.ts"
import type { View } from "../view.ts"
import { rejected } from "./encode.ts"

/** Runs a write in the transaction that its actions ask for. An `atomic` one gets a transaction in any case. */
export const writing = <A>(
  view: View,
  slots: ReadonlyArray<Slot>,
  atomic: boolean,
  body: Effect.Effect<A, unknown>
): Effect.Effect<A, unknown> => {
  if (view.refusal !== undefined) {
    return Effect.fail(new InvalidQuery({ table: view.definition.table.name, reason: view.refusal }))
  }
  const options =
    slots.length === 1
      ? stackOf(view, slots[0]).transaction
      : mergeOptions(slots.map((slot) => stackOf(view, slot).transaction))
  if (options !== undefined || atomic) return transactions.run(view.store, body, options)
  return view.store.primary?.(body) ?? body
}

/** Runs one row's input through the pipes of a slot, if it has any, and on to `finish`. */
export const piped = <A>(
  view: View,
  slot: Slot,
  call: Pick<Call, "action" | "method" | "stored">,
  input: unknown,
  finish: (input: unknown) => Effect.Effect<A, unknown>
): Effect.Effect<A, unknown> => {
  const pipes = stackOf(view, slot).run
  return pipes === undefined ? finish(input) : invoke(view, pipes, call, input, finish)
}

export const keyOf = (definition: Definition, row: ReadonlyArray<Value | undefined>): Array<Value> =>
  definition.key.map((field) => row[field.index] as Value)

export const byKey = (definition: Definition, target: Target, where: Filter): Filter =>
  F.and([F.among(definition.table.key, [target.key]), where])

/** Inside a transaction the rows are locked, in the order of their keys so that two writers cannot deadlock. */
export const load = (
  { store, definition }: View,
  where: Filter,
  columns = definition.table.columns
): Effect.Effect<ReadonlyArray<Row>, ReadError> =>
  Effect.withFiber((fiber) =>
    store.select({
      table: definition.table,
      columns,
      where,
      orderBy: keyOrder(definition),
      lock: transactions.levelOf(store, fiber.context) === undefined ? undefined : "update"
    })
  )

export const notFound = (definition: Definition, { id }: Target): NotFound =>
  new NotFound({
    table: definition.table.name,
    id: definition.table.key.some(({ sensitive }) => sensitive) ? "<redacted>" : id
  })

export const loadOne = (view: View, where: Filter, target: Target): Effect.Effect<Row, ReadError | NotFound> =>
  Effect.flatMap(load(view, byKey(view.definition, target, where)), ([row]) =>
    row === undefined ? Effect.fail(notFound(view.definition, target)) : Effect.succeed(row)
  )

/** The filter of a bulk write, which must say something. */
export const bulkFilter = (view: View, criteria: unknown): Effect.Effect<Filter, unknown> =>
  Effect.flatMap(filterOf(view, criteria), (filter) =>
    checked(() =>
      filter === F.always
        ? refuse(view.definition, "these criteria are empty, and would match every row; say Criteria.all to mean that")
        : Effect.succeed(filter)
    )
  )

/** Reads the rows of a bulk write once, before a transaction that may run again. */
export const withRows = <A>(
  definition: Definition,
  rows: unknown,
  use: (rows: ReadonlyArray<unknown>) => Effect.Effect<A, unknown>
): Effect.Effect<A, unknown> =>
  Effect.suspend(() =>
    Predicate.isIterable(rows) && typeof rows !== "string"
      ? use(Array.from(rows))
      : Effect.fail(rejected(definition, [{ field: "", message: "Expected a list of rows" }]))
  )
