/**
 * `upsert` and `upsertMany`. Where one statement will not do, they look first and then write, so that the right pipes
 * run. The unique index decides a race: the loser looks again.
 */
import { Array as Arr, Effect, Predicate, Result } from "effect"
import { UniqueViolation } from "../../Errors.ts"
import type { Filter, Row, Value } from "../../Store.ts"
import { identityOfAll } from "../../StoreValue.ts"
import { type Decoded, decodeRows } from "../model/decode.ts"
import type { Field } from "../model/field.ts"
import { Invalid } from "../model/fit.ts"
import { hasPipes } from "../pipe/stack.ts"
import { boundsOf } from "../query/bounds.ts"
import { checked, refuse } from "../query/check.ts"
import * as F from "../query/filter.ts"
import { distinctKeys, mayRepeat, type Tuple } from "../query/keys.ts"
import { type Bounds, trashFilter, visible } from "../query/scope.ts"
import { byTuple } from "../read/hydrate.ts"
import type { View } from "../view.ts"
import { runSteps, type Step } from "./bulk.ts"
import { atomically, decodeWritten, transactionOf, withRows, writing, type Written } from "./call.ts"
import { createStep } from "./create.ts"
import type { NewRow } from "./encode.ts"
import { identityOf, lockRows, pageSize } from "./lock.ts"
import { afterRetries, failCollision, isTakenByHiddenRow } from "./race.ts"
import { insertRows } from "./statements.ts"
import { type KeyedChanges, takesFromAnother, updateEach, updateStep } from "./updateEach.ts"
import { upsertAtOnce } from "./upsertAtOnce.ts"
import { changesIn, covers, isUnique, type UpsertOptions, upsertOptionsOf } from "./upsertOptions.ts"
import { checkVersion, expectedVersion, isStrict } from "./version.ts"

interface Upsert {
  readonly view: View
  readonly bounds: Bounds
  readonly method: string
  readonly options: UpsertOptions
  /** The rows that it may update. */
  readonly where: Filter
  readonly results: Array<Decoded>
}

interface Item {
  readonly index: number
  readonly data: unknown
  /** Its `on` values. Unset when one is missing, NULL or invalid, since no row can then match. */
  values: Tuple | undefined
}

type Prepared = NewRow | KeyedChanges

const whole = (values: ReadonlyArray<Value | Invalid | undefined>): Item["values"] =>
  values.some((value) => value === undefined || value === null || value instanceof Invalid)
    ? undefined
    : (values as Tuple)

/** The row that each item matches, as the database compares them. */
const findRows = ({ view, options, where }: Upsert, items: ReadonlyArray<Item>): Written<Array<Row | undefined>> => {
  const columns = options.on.map(({ column }) => column)
  const { tuples, positions } = distinctKeys(items.map(({ values }) => values ?? [null]))
  const lists: Written<ReadonlyArray<ReadonlyArray<Row>>> =
    tuples.length > 1
      ? Effect.map(lockRows(view, where, { keys: { columns, tuples } }), (rows) => byTuple(rows, tuples.length))
      : Effect.forEach(tuples, (tuple) => lockRows(view, F.and([F.among(columns, [tuple]), where])))
  return Effect.map(lists, (found) => positions.map((position) => found[position]?.[0]))
}

const stepOf = ({ view, bounds, method, options }: Upsert, item: Item, row: Row | undefined): Step<Prepared> => {
  const { definition } = view
  const index = method === "upsert" ? undefined : item.index
  if (row === undefined) {
    const step = createStep(view, bounds, item.data, index)
    // A pipe may have changed the values, as by putting an address in lower case.
    const note = (encoded: NewRow) =>
      Effect.sync(() => (item.values = whole(options.on.map((field) => encoded[field.index]))))
    return { ...step, prepare: (input) => Effect.tap(step.prepare(input, undefined), note) }
  }
  const step = updateStep(view, bounds, row, changesIn(definition, options, item.data), index)
  if (!isStrict(definition)) return step
  const guard = (before: Row) =>
    Effect.flatMap(expectedVersion(definition, [item.data]), (expected) => checkVersion(definition, expected, before))
  return { ...step, prepare: (input, before) => Effect.andThen(guard(before!), step.prepare(input, before)) }
}

/** The updates, then the inserts; or in the given order, where that could decide whether a rule holds. */
const writeBoth = (
  { view, bounds }: Upsert,
  all: ReadonlyArray<Prepared>,
  direct: boolean
): Written<ReadonlyArray<Row>> => {
  if (!Arr.isReadonlyArrayNonEmpty(all)) return Effect.succeed([])
  const { table } = view.definition
  const inserts = all.filter((each) => Array.isArray(each))
  const updates = all.filter((each): each is KeyedChanges => !Array.isArray(each))
  const inOrder =
    table.references.some((reference) => reference.table.name === table.name) ||
    (inserts.length > 0 && takesFromAnother(table, updates, inserts))
  const groups: ReadonlyArray<ReadonlyArray<Prepared>> = inOrder
    ? Arr.groupWith(all, (a, b) => Array.isArray(a) === Array.isArray(b))
    : [updates, inserts].filter(({ length }) => length > 0)
  const statements = Effect.forEach(groups, (group) =>
    Array.isArray(group[0])
      ? insertRows(view, bounds, group as Array<NewRow>, true)
      : updateEach(view, bounds, group as Array<KeyedChanges>, direct && group === groups[0])
  )
  return Effect.map(groups.length > 1 ? atomically(view, statements) : statements, (results) => {
    if (results.length === 1) return results[0]
    const rows = results.flat()
    const written = new Map(groups.flat().map((prepared, i) => [prepared, rows[i]]))
    return all.map((prepared) => written.get(prepared)!)
  })
}

const writeItems = Effect.fnUntraced(function* (
  upsert: Upsert,
  items: ReadonlyArray<Item>,
  rows: ReadonlyArray<Row | undefined>
) {
  const { view, method, options, results } = upsert
  const isKept = (i: number) => options.update === "nothing" && rows[i] !== undefined
  const changing = items.map((_, i) => i).filter((i) => !isKept(i))
  const steps = changing.map((i) => stepOf(upsert, items[i], rows[i]))
  const outcome = yield* runSteps(view, { method, steps, write: (all, direct) => writeBoth(upsert, all, direct) })
  const kept = yield* decodeRows(view.definition, rows.filter((_, i) => isKept(i)) as Array<Row>)
  let [nextKept, nextChanged] = [0, 0]
  for (let i = 0; i < items.length; i++)
    results[items[i].index] = isKept(i) ? kept[nextKept++] : outcome.results[nextChanged++]
})

/** Splits the items before each one that repeats an earlier one, since a repeat has to see what that wrote. */
const rounds = (items: ReadonlyArray<Item>, keyOf: (item: Item, i: number) => unknown): Array<Array<Item>> => {
  const all: Array<Array<Item>> = [[]]
  const seen = new Set<unknown>()
  for (let i = 0; i < items.length; i++) {
    const item = items[i]
    const key = keyOf(item, i) ?? item
    if (seen.has(key) || seen.size === pageSize) {
      all.push([])
      seen.clear()
    }
    seen.add(key)
    all.at(-1)!.push(item)
  }
  return all
}

/** `collision` is what an earlier try of the same items failed with. */
const upsertItems = Effect.fnUntraced(function* (
  upsert: Upsert,
  items: ReadonlyArray<Item>,
  collision?: { readonly violation: UniqueViolation; readonly found: number }
): Effect.fn.Return<void, Effect.Error<Written<void>>> {
  const { view, bounds, options } = upsert
  const inTurn = (parts: ReadonlyArray<ReadonlyArray<Item>>) =>
    Effect.forEach(parts, (part) => upsertItems(upsert, part), { discard: true })
  const distinct = rounds(items, ({ values }) => values && identityOfAll(values))
  if (distinct.length > 1) return yield* inTurn(distinct)
  const rows = yield* findRows(upsert, items)
  const separate = rounds(items, (_, i) => rows[i] && identityOf(view.definition, rows[i]))
  if (separate.length > 1) return yield* inTurn(separate)

  const found = rows.filter((row) => row !== undefined).length
  if (collision !== undefined && found <= collision.found) {
    const { violation } = collision
    if (items.length === 1) return yield* failCollision(view, bounds, violation, options.on, items[0].values)
    const elsewhere = violation.fields.length > 0 && !options.on.some(({ name }) => violation.fields.includes(name))
    const tuples = items.flatMap(({ values }) => (values ? [values] : []))
    // A row that repeats another may collide on every unique set, and the database may name any of them.
    if (
      !mayRepeat(tuples) &&
      (elsewhere || (yield* isTakenByHiddenRow(view, bounds, upsert.where, options.on, tuples)))
    ) {
      return yield* violation
    }
    // New rows that only the database takes to be equal, or a row that is newer than the transaction's snapshot.
    return yield* inTurn(Arr.splitAt(items, items.length >> 1))
  }
  const write = writeItems(upsert, items, rows)
  if (found === items.length) return yield* write
  // The savepoint undoes what the pipes of the wrong branch did.
  const undoable = items.length > 1 || hasPipes(view, "create") ? atomically(view, write) : write
  const outcome = yield* Effect.result(undoable)
  if (Result.isSuccess(outcome)) return
  if (!(outcome.failure instanceof UniqueViolation)) return yield* Effect.fail(outcome.failure)
  return yield* upsertItems(upsert, items, { violation: outcome.failure, found })
})

const lookThenWrite = (upsert: Omit<Upsert, "results">, inputs: ReadonlyArray<unknown>): Written<Array<Decoded>> =>
  Effect.suspend(() => {
    const valueOf = (data: unknown, field: Field) => {
      const given = Predicate.hasProperty(data, field.name) ? data[field.name] : undefined
      return given === undefined ? upsert.bounds.pinned.get(field.column) : field.operand(given)
    }
    const items = inputs.map((data, index) => ({
      index,
      data,
      values: whole(upsert.options.on.map((field) => valueOf(data, field)))
    }))
    const results: Array<Decoded> = []
    return Effect.as(upsertItems({ ...upsert, results }, items), results)
  })

const slots = ["create", "update"] as const

const upsertAll = (view: View, method: string, inputs: ReadonlyArray<unknown>, given: unknown) =>
  checked(() => {
    const { definition } = view
    const options = upsertOptionsOf(definition, given)
    const body = Effect.flatMap(boundsOf(view), (bounds) =>
      checked(() => {
        if (options.on.length === 0 || !isUnique(definition, options.on, bounds)) {
          refuse(definition, "`on` must name the key, or all the fields of one of the `unique` sets")
        }
        // A key is unique in the trash too, where a view that shows the trash may update it.
        const where = covers(definition.table.key, options.on, bounds)
          ? visible(view, bounds)
          : F.and([bounds.filter, trashFilter(view, "without")])
        return Effect.flatMap(upsertAtOnce(view, bounds, options, where, inputs), (rows) => {
          if (rows !== undefined) return decodeWritten(definition, rows)
          const stepwise = lookThenWrite({ view, bounds, method, options, where }, inputs)
          return transactionOf(view, slots) === undefined ? atomically(view, stepwise) : stepwise
        })
      })
    )
    return afterRetries(view, writing(view, slots, false, body))
  })

export const upsert = (view: View, data: unknown, options: unknown): Written<Decoded> =>
  Effect.map(upsertAll(view, "upsert", [data], options), ([row]) => row)

export const upsertMany = (view: View, rows: unknown, options: unknown): Written<Array<Decoded>> =>
  withRows(view.definition, rows, (inputs) => upsertAll(view, "upsertMany", inputs, options))
