/** Takes the rows of a bulk write through their pipes, and on to batched statements. */
import { Array as Arr, Context, Effect, Option } from "effect"
import { ValidationError } from "../../Errors.ts"
import type { Affected, Row } from "../../Store.ts"
import { type Decoded, decodeRows } from "../model/decode.ts"
import type { Definition } from "../model/definition.ts"
import { type Attached, nothingAttached, recheck } from "../pipe/attached.ts"
import { inBatches } from "../pipe/batch.ts"
import { invoke, noRow } from "../pipe/invocation.ts"
import { providedSince, type Providing, splitByProvided, withProvided } from "../pipe/provided.ts"
import { stackOf } from "../pipe/stack.ts"
import * as F from "../query/filter.ts"
import type { View } from "../view.ts"
import { atomically, decodeWritten, type Written } from "./call.ts"
import { type Accompanied, withCompanions } from "./companions.ts"
import { byKey, inKeyOrder, keyOf, lockRows } from "./lock.ts"
import { type Action, isWatched } from "./onChange.ts"

/** What is to happen to one row. */
export interface Step<Prepared> {
  readonly action: Action
  /** The locked row, unless it is a new one. */
  readonly before?: Row | undefined
  /** For errors, its position in what the caller gave. */
  readonly index?: number | undefined
  /** What the pipes get. The stored row is decoded only if there are pipes. */
  readonly input: (stored: Decoded | undefined) => unknown
  /** Validates what they hand on. */
  readonly prepare: (input: unknown, before: Row | undefined) => Written<Prepared>
}

export interface Bulk<Prepared> {
  readonly method: string
  readonly steps: ReadonlyArray<Step<Prepared>>
  /**
   * Atomic, and gives a row for each, in order. It is `direct` where there are no pipes: the rows are then still as they
   * were locked, and a failure undoes the transaction or savepoint that locked them.
   */
  readonly write: (prepared: ReadonlyArray<Prepared>, direct: boolean) => Written<ReadonlyArray<Row>>
}

export interface Outcome {
  /** One for each step. */
  readonly results: ReadonlyArray<Decoded>
  /** Those of the steps that reached the store. */
  readonly written: ReadonlyArray<Decoded>
}

interface Item<Prepared> extends Accompanied, Providing {
  readonly prepared: Prepared
}

const pipesOf = (view: View, { action }: Step<unknown>) =>
  stackOf(view, action === "forceDelete" ? "delete" : action).run

const located = <A>({ definition }: View, index: number | undefined, effect: Written<A>): Written<A> =>
  index === undefined
    ? effect
    : Effect.mapErrorEager(effect, (error) =>
        error instanceof ValidationError && error.index === undefined && error.table === definition.table.name
          ? new ValidationError({ table: error.table, issues: error.issues, index })
          : error
      )

const withoutPipes = Effect.fnUntraced(function* <Prepared>(view: View, { steps, write }: Bulk<Prepared>) {
  const prepared: Array<Prepared> = []
  for (const { before, index, input, prepare } of steps)
    prepared.push(yield* located(view, index, prepare(input(undefined), before)))
  const results = yield* decodeWritten(view.definition, yield* write(prepared, true))
  return { results, written: results } satisfies Outcome
})

const writeItems = <Prepared>(
  view: View,
  { write }: Bulk<Prepared>,
  items: ReadonlyArray<Item<Prepared>>
): Written<ReadonlyArray<Decoded>> => {
  const statements = splitByProvided(items).map(({ rows, provided }) => {
    const stored = Effect.suspend(() =>
      write(
        rows.map(({ prepared }) => prepared),
        false
      )
    )
    const results = Effect.flatMap(stored, (written) => decodeWritten(view.definition, written))
    return withProvided(provided, withCompanions(view, rows, results))
  })
  return statements.length === 1 ? statements[0] : atomically(view, Effect.map(Effect.all(statements), Arr.flatten))
}

const throughPipes = Effect.fnUntraced(function* <Prepared>(view: View, bulk: Bulk<Prepared>) {
  const { definition } = view
  const { method, steps } = bulk
  const outer = Context.merge(view.services, yield* Effect.context<never>())
  const decoded = (row: Row | undefined) =>
    Effect.mapEager(decodeRows(definition, row ? [row] : []), (rows) => rows.at(0))

  const reached = new Set<number>()
  const start = (i: number, submit: (item: Item<Prepared>) => Written<Decoded>, touched: () => boolean) => {
    const step = steps[i]
    /** A lock keeps other writers from the row, but not the pipes of this write. */
    const latest = (row: Row | undefined): Written<Row | undefined> =>
      row === undefined || !touched()
        ? Effect.succeed(row)
        : Effect.map(lockRows(view, byKey(definition, keyOf(definition, row), F.always)), ([found = row]) => found)
    const run = (row: Row | undefined, before: Decoded | undefined) => {
      const finish = (input: unknown, attached: Attached) =>
        Effect.withFiber(({ context }) => {
          const provided = isWatched(view) || attached.companions.size > 0 ? providedSince(outer, context) : undefined
          const write = () =>
            Effect.flatMap(located(view, step.index, step.prepare(input, row)), (prepared) =>
              Effect.map(submit({ prepared, attached, before, provided }), (result) => (reached.add(i), result))
            )
          if (attached.checks.length === 0 || !touched()) return write()
          const checked = Effect.flatMap(Effect.flatMap(latest(row), decoded), (now) => recheck(attached.checks, now!))
          return Effect.flatMap(checked, write)
        })
      const input = step.input(before)
      const pipes = pipesOf(view, step)
      if (pipes === undefined) return finish(input, nothingAttached)
      const stored = before === undefined ? noRow : Effect.succeed(Option.some(before))
      return invoke(view, pipes, { action: step.action, method, stored }, input, finish)
    }
    const result = Effect.flatMapEager(latest(step.before), (row) =>
      Effect.flatMapEager(decoded(row), (before) => run(row, before))
    )
    return located(view, step.index, result)
  }
  const results = yield* inBatches<Item<Prepared>, Decoded>({
    store: view.store,
    table: definition.table.name,
    count: steps.length,
    write: (items) => writeItems(view, bulk, items),
    runsPipes: ({ attached }) => attached.companions.size > 0,
    start
  })
  return { results, written: results.filter((_, i) => reached.has(i)) } satisfies Outcome
})

/** With pipes and more than one step, it must run inside a transaction. */
export const runSteps = <Prepared>(view: View, bulk: Bulk<Prepared>): Written<Outcome> =>
  bulk.steps.some((step) => pipesOf(view, step) !== undefined) ? throughPipes(view, bulk) : withoutPipes(view, bulk)

/** What a `…Where` write gives: its rows, or how many there were. */
export type Result = number | Array<Decoded>

/** That of a `…Where` write of one statement. */
export const resultOf = (definition: Definition, returning: boolean, write: Written<Affected>): Written<Result> =>
  Effect.flatMap(write, ({ count, rows }): Written<Result> =>
    returning ? decodeWritten(definition, inKeyOrder(definition, rows)) : Effect.succeed(count)
  )

/** Adds up the pages of a `…Where` write. */
export const collect = <E>(
  returning: boolean,
  run: (add: (outcome: Outcome) => void) => Effect.Effect<unknown, E>
): Effect.Effect<Result, E> =>
  Effect.suspend(() => {
    const rows: Array<Decoded> = []
    let count = 0
    const all = run(({ written }) => (returning ? rows.push(...written) : (count += written.length)))
    return Effect.map(all, () => (returning ? rows : count))
  })
