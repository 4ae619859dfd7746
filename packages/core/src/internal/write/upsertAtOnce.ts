/** An upsert as one call to the store, for when nothing above the store has to know which rows exist. */
import { Effect, Predicate } from "effect"
import * as Store from "../../Store.ts"
import { identity, identityOfAll } from "../../StoreValue.ts"
import type { Field } from "../model/field.ts"
import { Invalid } from "../model/fit.ts"
import { hasPipes } from "../pipe/stack.ts"
import * as F from "../query/filter.ts"
import type { Bounds } from "../query/scope.ts"
import { countWhere } from "../read/rows.ts"
import { levelOf } from "../transaction.ts"
import type { View } from "../view.ts"
import type { Written } from "./call.ts"
import { encodeRows, type NewRow } from "./encode.ts"
import { namingViolatedKey } from "./foreignKeys.ts"
import { logged, tryingLog } from "./logged.ts"
import { isWatched } from "./onChange.ts"
import { stampsOf } from "./statements.ts"
import { covers, type UpsertOptions } from "./upsertOptions.ts"
import { needsVerifying } from "./verify.ts"

type Data = Readonly<Record<string, unknown>>

const isPossible = (view: View, bounds: Bounds, { update }: UpsertOptions): boolean =>
  Store.isExtended(view.store) &&
  !hasPipes(view, "create") &&
  (update === "nothing" || !hasPipes(view, "update")) &&
  !needsVerifying(view, bounds) &&
  !view.definition.roles.version?.column.nullable

/** The columns that an existing row would take from these new rows. Unset if an update needs more than that. */
const updatedColumns = (
  { definition }: View,
  bounds: Bounds,
  { on, update }: UpsertOptions,
  inputs: ReadonlyArray<Data>,
  rows: ReadonlyArray<NewRow>
): Array<Store.Column> | undefined => {
  const columns: Array<Store.Column> = []
  for (const field of definition.fields) {
    const { name, index, column } = field
    const given = inputs[0][name] !== undefined
    const filled = rows[0][index] !== undefined
    if (inputs.some((data, i) => (data[name] !== undefined) !== given || (rows[i][index] !== undefined) !== filled)) {
      return undefined
    }
    if (field.role === "version" && given) return undefined
    if (update === "nothing" || field.update === undefined || field.role !== undefined) continue
    const wanted = given && (update?.includes(field) ?? true)
    if (!wanted && field.update.fallback !== undefined) return undefined
    if (!wanted || bounds.pinned.has(column)) continue
    if (definition.key.includes(field)) {
      // The key of the row that is found has to be compared with the given one.
      if (on.includes(field)) continue
      return undefined
    }
    const { encode } = field.update
    const same = (data: Data, i: number) => {
      const value = encode(data[name])
      return (
        !(value instanceof Invalid) && rows[i][index] !== undefined && identity(value) === identity(rows[i][index]!)
      )
    }
    if (encode !== field.insert?.encode && !inputs.every(same)) return undefined
    columns.push(column)
  }
  return columns
}

const areDistinct = (
  on: ReadonlyArray<Field>,
  inputs: ReadonlyArray<Data>,
  rows: ReadonlyArray<NewRow>,
  bounds: Bounds
) => {
  if (on.some(({ name, column }) => inputs[0][name] === undefined && !bounds.pinned.has(column))) return false
  if (rows.length === 1) return on.every(({ index }) => Predicate.isNotNullish(rows[0][index]))
  const tuples = rows.map((row) => on.map(({ index }) => row[index] ?? null))
  return !tuples.some((tuple) => tuple.includes(null)) && new Set(tuples.map(identityOfAll)).size === rows.length
}

/** Among several rows, the order of the writes can decide whether another unique set or a reference to itself holds. */
const dependsOnOrder = (
  { definition: { table } }: View,
  bounds: Bounds,
  { on }: UpsertOptions,
  update: ReadonlyArray<Store.Column>
) =>
  table.unique.some(
    ({ columns }) => !covers(columns, on, bounds) && columns.some((column) => update.includes(column))
  ) || table.references.some((reference) => reference.table.name === table.name)

/** The value that the upsert of one row gives to a column. A row that exists keeps those that are not updated. */
const writtenTo = (view: View, { on, where, update }: Store.OnConflict, row: NewRow, column: Store.Column) => {
  const valueOf = (each: Store.Column) => row[view.definition.table.columns.indexOf(each)]
  if (update.includes(column)) return Effect.succeed([valueOf(column)])
  const existing = countWhere(view, F.both(F.among(on, [on.map((each) => valueOf(each)!)]), where))
  return Effect.map(existing, (count) => (count > 0 ? [] : [valueOf(column)]))
}

type Outcome = Written<ReadonlyArray<Store.Row> | undefined>

const declined = Effect.succeed(undefined)

const runUpsert = (
  view: View,
  bounds: Bounds,
  options: UpsertOptions,
  where: Store.Filter,
  inputs: ReadonlyArray<Data>
): Outcome => {
  const single = inputs.length === 1
  const write = (rows: ReadonlyArray<NewRow>) =>
    Effect.clockWith((clock) => {
      const update = updatedColumns(view, bounds, options, inputs, rows)
      if (update === undefined || !areDistinct(options.on, inputs, rows, bounds)) return declined
      if (rows.length > 1 && dependsOnOrder(view, bounds, options, update)) return declined
      const set = options.update === "nothing" ? [] : stampsOf(view, clock.currentTimeMillisUnsafe())
      const onConflict = { on: options.on.map(({ column }) => column), where, update, set }
      const { table } = view.definition
      const upsert = view.store.insert(logged(view, { table, rows, returning: true, onConflict }))
      return single ? namingViolatedKey(view, upsert, (column) => writtenTo(view, onConflict, rows[0], column)) : upsert
    })
  const attempt = (rows: ReadonlyArray<NewRow>, again: boolean): Outcome =>
    Effect.catch(write(rows), (error) =>
      Effect.withFiber((fiber) => {
        const elsewhere =
          single &&
          error._tag === "UniqueViolation" &&
          error.fields.length > 0 &&
          !options.on.some(({ name }) => error.fields.includes(name))
        // The winner of a race collides on every unique set, and the database may name any of them.
        if (elsewhere && again) return attempt(rows, false)
        const inTransaction = levelOf(view.store, fiber.context) !== undefined
        const final =
          elsewhere ||
          error._tag === "StoreError" ||
          error._tag === "InvalidQuery" ||
          (error._tag === "ForeignKeyViolation" && single) ||
          (error._tag === "TransactionConflict" && inTransaction)
        return final ? Effect.fail(error) : declined
      })
    )
  return Effect.matchEffect(encodeRows(view, bounds, inputs), {
    onFailure: () => declined,
    onSuccess: (rows) => attempt(rows, true)
  })
}

/**
 * Gives the rows in order, or `undefined` with nothing written. That leaves to the upsert that looks first all that is
 * out of the ordinary: data that is valid only for an update, repeats, races, and finding which row broke a rule.
 */
export const upsertAtOnce = (
  view: View,
  bounds: Bounds,
  options: UpsertOptions,
  where: Store.Filter,
  inputs: ReadonlyArray<unknown>
): Outcome =>
  inputs.length > 0 && isPossible(view, bounds, options) && inputs.every(Predicate.isObject)
    ? tryingLog(view, "update", (view) =>
        isWatched(view) ? declined : runUpsert(view, bounds, options, where, inputs)
      )
    : declined
