/** The writes of a repository whose store has `forward`. Each is checked here, and carried out on the other side. */
import { Effect, Predicate } from "effect"
import { InvalidQuery, type ValidationError } from "../../Errors.ts"
import type { Forwarded } from "../../Store.ts"
import { decodeRows } from "../model/decode.ts"
import { noRow } from "../pipe/invocation.ts"
import { type Slot, stackOf } from "../pipe/stack.ts"
import { type Bounds, boundsOf, scopeOf } from "../query/bounds.ts"
import { checked, type Target } from "../query/check.ts"
import * as F from "../query/filter.ts"
import type { View } from "../view.ts"
import { bulkFilter, piped, withRows, writing } from "./call.ts"
import { encodeChanges, encodeRows, rejected } from "./encode.ts"
import { aroundRemoval, type Removal, slotOf } from "./remove.ts"
import { aroundUpdate } from "./update.ts"
import { fieldsOn, soughtIn } from "./upsert.ts"

type Write = Pick<Forwarded, "action"> & Partial<Pick<Forwarded, "where" | "key" | "on" | "bulk">>

const isPiped = ({ definition }: View): boolean =>
  Object.keys(definition.options.pipes ?? {}).some((slot) => slot !== "read")

/** The declared pipes have yet to run, and may mend a value. They cannot mend a changed key or another's scope. */
const vetted = (view: View, bounds: Bounds, check: Effect.Effect<unknown, ValidationError>, keyed: boolean) =>
  Effect.catch(check, (error) => {
    const { definition } = view
    const final = error.issues.filter(({ field: name }) => {
      const field = definition.byName.get(name)
      const fixed =
        field !== undefined && (bounds.pinned.has(field.column) || (keyed && definition.key.includes(field)))
      return fixed || name === "" || !isPiped(view)
    })
    return final.length === 0 ? Effect.void : Effect.fail(rejected(definition, final, error.index))
  })

const send = (view: View, bounds: Bounds, write: Write, data: ReadonlyArray<unknown> = []) =>
  view.store.forward!({
    where: bounds.filter,
    bulk: false,
    ...write,
    data: data as Forwarded["data"],
    pinned: bounds.pinned,
    trashed: view.trashed,
    piped: isPiped(view)
  })

const sendForRows = (view: View, bounds: Bounds, write: Write, data?: ReadonlyArray<unknown>) =>
  Effect.flatMap(send(view, bounds, write, data), ({ rows }) => decodeRows(view.definition, rows))

const first = <A>(rows: Effect.Effect<ReadonlyArray<A>, unknown>) => Effect.map(rows, ([row]) => row)

/** Added pipes run on this side. Around more than one row, or a choice of action, they need a transaction. */
const unpiped = <A>(view: View, slot: Slot, body: Effect.Effect<A, unknown>) =>
  writing(view, [slot], stackOf(view, slot).run !== undefined, body)

const sendNew = (view: View, bounds: Bounds, write: Write, inputs: ReadonlyArray<unknown>) => {
  const checks = Effect.forEach(inputs, (input, i) =>
    vetted(view, bounds, encodeRows(view, bounds, [input], write.bulk ? () => i : undefined), false)
  )
  return Effect.flatMap(checks, () => sendForRows(view, bounds, write, inputs))
}

const create = (view: View, method: string, data: unknown) => {
  const body = Effect.flatMap(scopeOf(view), (bounds) =>
    piped(view, "create", { action: "create", method, stored: noRow }, data, (input) =>
      first(sendNew(view, bounds, { action: "create", where: F.always }, [input]))
    )
  )
  return writing(view, ["create"], false, body)
}

const createMany = (view: View, rows: unknown) =>
  withRows(view.definition, rows, (inputs) => {
    const write: Write = { action: "create", where: F.always, bulk: true }
    return unpiped(
      view,
      "create",
      Effect.flatMap(scopeOf(view), (bounds) => sendNew(view, bounds, write, inputs))
    )
  })

const sendChanges = (view: View, bounds: Bounds, row: unknown, { key }: Target, data: unknown) =>
  Effect.flatMap(vetted(view, bounds, encodeChanges(view, bounds, data, key), true), () => {
    const version = view.definition.roles.version?.name
    const changes = { ...(data as Forwarded["data"][number]) }
    if (version !== undefined && Predicate.hasProperty(row, version)) changes[version] ??= row[version]
    return first(sendForRows(view, bounds, { action: "update", key }, [changes]))
  })

const update = (view: View, method: string, row: unknown, data: unknown) =>
  aroundUpdate(view, method, row, data, sendChanges)

const remove = (action: Removal) => (view: View, row: unknown) =>
  aroundRemoval(view, action, row, (bounds, { key }, where) => first(sendForRows(view, bounds, { action, where, key })))

const writeWhere = (action: Removal | "update") => (view: View, criteria: unknown, data: unknown) =>
  checked(() => {
    const body = Effect.gen(function* () {
      const bounds = yield* boundsOf(view)
      const where = F.and([bounds.filter, yield* bulkFilter(view, criteria)])
      if (action === "update") yield* vetted(view, bounds, encodeChanges(view, bounds, data, undefined), true)
      return (yield* send(view, bounds, { action, where, bulk: true }, action === "update" ? [data] : [])).count
    })
    return unpiped(view, action === "update" ? action : slotOf(view, action), body)
  })

const createUnlessFound = (view: View, write: Write, inputs: ReadonlyArray<unknown>) =>
  unpiped(
    view,
    "create",
    Effect.flatMap(boundsOf(view), (bounds) => sendNew(view, bounds, write, inputs))
  )

const upsert = (view: View, inputs: ReadonlyArray<unknown>, options: unknown, bulk: boolean) =>
  checked(() => {
    const on = fieldsOn(view.definition, options).map(({ name }) => name)
    return createUnlessFound(view, { action: "upsert", on, bulk }, inputs)
  })

const firstOrCreate = (view: View, where: unknown, data: unknown) =>
  checked(() => {
    const on = soughtIn(view.definition, where).fields.map(({ name }) => name)
    return first(
      createUnlessFound(view, { action: "firstOrCreate", on }, [{ ...(data as object), ...(where as object) }])
    )
  })

/** These take the place of the methods of the same names. */
export const forwarded: Readonly<
  Record<string, (view: View, a: unknown, b: unknown) => Effect.Effect<unknown, unknown>>
> = {
  create: (view, data) => create(view, "create", data),
  update: (view, target, changes) => update(view, "update", target, changes),
  save: (view, data, target) =>
    target === undefined ? create(view, "save", data) : update(view, "save", target, data),
  delete: remove("delete"),
  forceDelete: remove("forceDelete"),
  restore: remove("restore"),
  upsert: (view, data, options) => first(upsert(view, [data], options, false)),
  firstOrCreate,
  createMany,
  insertMany: (view, rows) => Effect.map(createMany(view, rows), ({ length }) => length),
  upsertMany: (view, rows, options) => withRows(view.definition, rows, (inputs) => upsert(view, inputs, options, true)),
  updateWhere: writeWhere("update"),
  deleteWhere: writeWhere("delete"),
  forceDeleteWhere: writeWhere("forceDelete"),
  restoreWhere: writeWhere("restore")
}

/** The other side applies the declaration whatever a view says, so a view that would change it refuses its calls. */
export const unforwardable = (view: View, setting: string, affects: "writes" | "all"): Partial<View> => {
  if (view.store.forward === undefined) return {}
  const reason = `${setting} does not reach a repository in another service; give that service an endpoint for it`
  const failure = Effect.fail(new InvalidQuery({ table: view.definition.table.name, reason }))
  return affects === "writes" ? { refusal: reason } : { refusal: reason, criteria: [...view.criteria, failure] }
}
