/** Runs the pipes of a bulk write over rows that are already stored. */
import { Array as Arr, Effect, Option } from "effect"
import type { Action } from "../../Pipe.ts"
import type { Filter, Row, Value } from "../../Store.ts"
import { identityOfAll } from "../../StoreValue.ts"
import { type Decoded, decodeRows } from "../model/decode.ts"
import { batchSize, inBatches } from "../pipe/batch.ts"
import { invoke } from "../pipe/invocation.ts"
import type { Handler } from "../pipe/compose.ts"
import * as F from "../query/filter.ts"
import type { View } from "../view.ts"
import { keyOf, load } from "./call.ts"

export interface Rewrite<Prepared> {
  readonly action: Action
  readonly method: string
  readonly pipes: Handler | undefined
  readonly inputOf: (row: Decoded, i: number) => unknown
  readonly prepare: (input: unknown, key: ReadonlyArray<Value>, i: number, row: Row) => Effect.Effect<Prepared, unknown>
  /** Atomic, and gives the affected rows in any order. */
  readonly write: (prepared: ReadonlyArray<Prepared>) => Effect.Effect<ReadonlyArray<Row>, unknown>
}

/** Gives a result for each of the locked rows, and how many of them reached the store. */
export const rewrite = Effect.fnUntraced(function* <Prepared>(
  view: View,
  rows: ReadonlyArray<Row>,
  { action, method, pipes, inputOf, prepare, write }: Rewrite<Prepared>
): Effect.fn.Return<{ readonly results: ReadonlyArray<Decoded>; readonly count: number }, unknown> {
  type Item = readonly [i: number, prepared: Prepared]
  const { definition } = view
  const before = yield* decodeRows(definition, rows)
  const keys = rows.map((row) => keyOf(definition, row))
  const reached = new Set<number>()
  const itemOf = (input: unknown, i: number) =>
    Effect.map(prepare(input, keys[i], i, rows[i]), (prepared): Item => [i, prepared])
  const writeItems = (items: ReadonlyArray<Item>) =>
    Effect.flatMap(write(items.map(([, prepared]) => prepared)), (affected) => {
      const byKey = new Map(affected.map((row) => [identityOfAll(keyOf(definition, row)), row]))
      for (const [i] of items) reached.add(i)
      // A row may be gone by now, removed by another row's pipes or by a cascade.
      return decodeRows(
        definition,
        items.map(([i]) => byKey.get(identityOfAll(keys[i])) ?? rows[i])
      )
    })

  const results = yield* pipes === undefined
    ? Effect.flatMap(
        Effect.forEach(before, (row, i) => itemOf(inputOf(row, i), i)),
        writeItems
      )
    : inBatches<Item, Decoded>({
        store: view.store,
        count: rows.length,
        write: writeItems,
        start: (i, submit) =>
          invoke(
            view,
            pipes,
            { action, method, stored: Effect.succeed(Option.some(before[i])) },
            inputOf(before[i], i),
            (input) => Effect.flatMap(itemOf(input, i), submit)
          )
      })
  return { results, count: reached.size }
})

/**
 * Locks the matching rows first, as one statement would, so that what the pipes write does not change which rows are
 * meant. Only their keys stay in memory.
 */
export const rewriteWhere = Effect.fnUntraced(function* <Prepared>(
  view: View,
  where: Filter,
  options: Rewrite<Prepared>
): Effect.fn.Return<number, unknown> {
  const { key } = view.definition.table
  let count = 0
  for (const keys of Arr.chunksOf(yield* load(view, where, key), batchSize)) {
    count += (yield* rewrite(view, yield* load(view, F.among(key, keys)), options)).count
  }
  return count
})
