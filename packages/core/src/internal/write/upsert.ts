/**
 * `upsert`, `upsertMany` and `firstOrCreate`. Each looks first and then writes, so that the right pipes run and the
 * scope holds. The unique index settles a race: the loser looks again.
 */
import { Effect, Predicate, Result } from "effect"
import { UniqueViolation } from "../../Errors.ts"
import type { Column, Row, Value } from "../../Store.ts"
import { identityOfAll } from "../../StoreValue.ts"
import { type Decoded, decodeRows } from "../model/decode.ts"
import type { Definition } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import { Invalid } from "../model/fit.ts"
import { batchSize } from "../pipe/batch.ts"
import { stackOf } from "../pipe/stack.ts"
import { type Bounds, boundsOf, trashFilter, visible } from "../query/bounds.ts"
import { checked, fieldNamed, isPlain, operandOf, optionsOf, refuse } from "../query/check.ts"
import * as F from "../query/filter.ts"
import { keyOrder } from "../query/order.ts"
import { levelOf } from "../transaction.ts"
import type { View } from "../view.ts"
import { load, withRows, writing } from "./call.ts"
import { type Creation, createRows } from "./create.ts"
import { rewrite } from "./stored.ts"
import { updating } from "./update.ts"

const covers = (columns: ReadonlyArray<Column>, fields: ReadonlyArray<Field>, bounds: Bounds): boolean =>
  columns.every((column) => bounds.pinned.has(column) || fields.some((field) => field.column === column))

const isUnique = ({ table }: Definition, fields: ReadonlyArray<Field>, bounds: Bounds): boolean =>
  [table.key, ...table.unique.map(({ columns }) => columns)].some((columns) => covers(columns, fields, bounds))

/** Gives the rows, or the `UniqueViolation` after undoing whatever the pipes did. */
const tryToCreate = (view: View, bounds: Bounds, creation: Creation) => {
  const created = createRows(view, bounds, creation)
  const undoable = stackOf(view, "create").run === undefined ? created : view.store.transaction(created)
  return Effect.flatMap(Effect.result(undoable), (outcome) =>
    Result.isFailure(outcome) && !(outcome.failure instanceof UniqueViolation)
      ? Effect.fail(outcome.failure)
      : Effect.succeed(outcome)
  )
}

interface Item {
  readonly index: number
  readonly data: unknown
  /** Its `on` values. Unset when one is missing, NULL or invalid, since no row can then match. */
  values: ReadonlyArray<Value> | undefined
}

const whole = (values: ReadonlyArray<Value | Invalid | undefined>): Item["values"] =>
  values.some((value) => value === undefined || value === null || value instanceof Invalid)
    ? undefined
    : (values as ReadonlyArray<Value>)

interface Upsert {
  readonly view: View
  readonly bounds: Bounds
  readonly method: string
  readonly on: ReadonlyArray<Field>
  readonly results: Array<Decoded>
}

const existing = Effect.fnUntraced(function* ({ view, bounds, on }: Upsert, items: ReadonlyArray<Item>) {
  const tuples = items.flatMap(({ values }) => (values === undefined ? [] : [values]))
  // A key is unique in the trash too, where a view that shows the trash may update it.
  const seen = covers(view.definition.table.key, on, bounds)
    ? visible(view, bounds)
    : F.and([bounds.filter, trashFilter(view, "without")])
  const rows =
    tuples.length === 0
      ? []
      : yield* load(
          view,
          F.and([
            F.among(
              on.map(({ column }) => column),
              tuples
            ),
            seen
          ])
        )
  const byValues = new Map(rows.map((row) => [identityOfAll(on.map(({ index }) => row[index])), row]))
  // Alone, an item takes whatever the column's collation matched.
  return items.map(
    ({ values }): Row | undefined => values && (tuples.length === 1 ? rows[0] : byValues.get(identityOfAll(values)))
  )
})

/** Upserts items whose `on` values all differ. */
const upsertDistinct = Effect.fnUntraced(function* (upsert: Upsert, items: ReadonlyArray<Item>) {
  const { view, bounds, method, on, results } = upsert
  let pending = items
  let violation: unknown
  while (true) {
    const rows = yield* existing(upsert, pending)
    const known = pending.filter((_, i) => rows[i] !== undefined)
    const fresh = pending.filter((_, i) => rows[i] === undefined)
    const indexIn = (list: ReadonlyArray<Item>) => (i: number) => (method === "upsert" ? undefined : list[i].index)
    if (known.length === 0 && violation !== undefined) return yield* Effect.fail(violation)
    if (known.length > 0) {
      const options = updating(view, bounds, method, (i) => known[i].data, indexIn(known))
      const updated = yield* rewrite(
        view,
        rows.filter((row) => row !== undefined),
        options
      )
      for (const [i, { index }] of known.entries()) results[index] = updated.results[i]
    }
    if (fresh.length === 0) return
    const outcome = yield* tryToCreate(view, bounds, {
      method,
      inputs: fresh.map(({ data }) => data),
      indexOf: indexIn(fresh),
      returning: true,
      // A pipe may have respelled the values, as by putting an address in lower case.
      onEncoded: (i, row) => (fresh[i].values = whole(on.map(({ index }) => row[index])))
    })
    if (Result.isSuccess(outcome)) {
      for (const [i, { index }] of fresh.entries()) results[index] = outcome.success[i]
      return
    }
    violation = outcome.failure
    pending = fresh
  }
})

/** The fields that an upsert's options name. */
export const fieldsOn = (definition: Definition, options: unknown): Array<Field> =>
  [optionsOf(definition, options, ["on"])["on"]].flat().map((name) => fieldNamed(definition, name))

const upsertAll = (view: View, method: string, inputs: ReadonlyArray<unknown>, options: unknown) =>
  checked(() => {
    const { definition } = view
    const on = fieldsOn(definition, options)
    const body = Effect.gen(function* () {
      const bounds = yield* boundsOf(view)
      yield* checked(() =>
        on.length > 0 && isUnique(definition, on, bounds)
          ? Effect.void
          : refuse(definition, "`on` must name the key, or all the fields of one of the `unique` sets")
      )
      const valueOf = (data: unknown, field: Field) => {
        const given = Predicate.hasProperty(data, field.name) ? data[field.name] : undefined
        return given === undefined ? bounds.pinned.get(field.column) : field.operand(given)
      }
      const upsert: Upsert = { view, bounds, method, on, results: [] }
      let round = new Map<unknown, Item>()
      for (const [index, data] of inputs.entries()) {
        const item: Item = { index, data, values: whole(on.map((field) => valueOf(data, field))) }
        const key = item.values === undefined ? item : identityOfAll(item.values)
        // A repeat has to see what the earlier row wrote.
        if (round.has(key) || round.size === batchSize) {
          yield* upsertDistinct(upsert, [...round.values()])
          round = new Map()
        }
        round.set(key, item)
      }
      yield* upsertDistinct(upsert, [...round.values()])
      return upsert.results
    })
    return writing(view, ["create", "update"], true, body)
  })

export const upsert = (view: View, data: unknown, options: unknown): Effect.Effect<Decoded, unknown> =>
  Effect.map(upsertAll(view, "upsert", [data], options), ([row]) => row)

export const upsertMany = (view: View, rows: unknown, options: unknown): Effect.Effect<Array<Decoded>, unknown> =>
  withRows(view.definition, rows, (inputs) => upsertAll(view, "upsertMany", inputs, options))

/** The fields that `firstOrCreate` looks by, and their stored values. */
export const soughtIn = (definition: Definition, where: unknown): { fields: Array<Field>; given: Array<Value> } => {
  if (!isPlain(where) || Object.keys(where).length === 0) {
    return refuse(definition, "firstOrCreate needs an object with the value of at least one field")
  }
  const fields = Object.keys(where).map((name) => fieldNamed(definition, name))
  return { fields, given: fields.map((field) => operandOf(definition, field, where[field.name])) }
}

const raceAttempts = 10

export const firstOrCreate = (view: View, where: unknown, data: unknown): Effect.Effect<Decoded, unknown> =>
  checked(() => {
    const { definition, store } = view
    const { table } = definition
    const { fields, given } = soughtIn(definition, where)

    return Effect.gen(function* () {
      const bounds = yield* boundsOf(view)
      const first = Effect.fnUntraced(function* (values: ReadonlyArray<Value>) {
        const filter = F.and([
          F.among(
            fields.map(({ column }) => column),
            [values]
          ),
          visible(view, bounds)
        ])
        const rows = yield* store.select({
          table,
          columns: table.columns,
          where: filter,
          orderBy: keyOrder(definition),
          limit: 1
        })
        return (yield* decodeRows(definition, rows)).at(0)
      })
      const body = Effect.gen(function* () {
        const found = yield* first(given)
        if (found !== undefined) return found
        let written = given
        const outcome = yield* tryToCreate(view, bounds, {
          method: "firstOrCreate",
          inputs: [{ ...(data as object), ...(where as object) }],
          returning: true,
          onEncoded: (_, row) => (written = fields.map(({ index }) => row[index] ?? null))
        })
        return Result.isSuccess(outcome)
          ? outcome.success[0]
          : ((yield* first(written)) ?? (yield* Effect.fail(outcome.failure)))
      })
      // With no index to settle a race, serializable isolation does it.
      const indexed = !given.includes(null) && isUnique(definition, fields, bounds)
      const alone = levelOf(store, yield* Effect.context<never>()) === undefined
      const transaction = { attempts: raceAttempts, ...view.transaction, isolation: "serializable" as const }
      const piped = stackOf(view, "create").run !== undefined
      return yield* writing(!indexed && alone ? { ...view, transaction } : view, ["create"], piped, body)
    })
  })
