/** The writes of a repository whose store has `forward`. Each is checked here, and carried out on the other side. */
import { Effect, Predicate } from "effect"
import type { ValidationError } from "../../Errors.ts"
import type { Forwarded } from "../../Store.ts"
import { fromUser } from "../failure.ts"
import { decodeRows } from "../model/decode.ts"
import { type Attached, nothingAttached } from "../pipe/attached.ts"
import { invoke, noRow } from "../pipe/invocation.ts"
import { hasPipes, type Slot, stackOf } from "../pipe/stack.ts"
import { boundsOf, scopeOf } from "../query/bounds.ts"
import { checked, refuse } from "../query/check.ts"
import * as F from "../query/filter.ts"
import type { Bounds } from "../query/scope.ts"
import type { View } from "../view.ts"
import { bulkFilter, returningIn, withRows, writing, type Written } from "../write/call.ts"
import { withCompanions } from "../write/companions.ts"
import { encodeChanges, encodeRows, rejected } from "../write/encode.ts"
import type { Writes } from "../write/methods.ts"
import { type Removal, remove as removeThroughPipes, slotOf } from "../write/remove.ts"
import { type Update, update as updateThroughPipes } from "../write/update.ts"
import { soughtIn, upsertOptionsOf } from "../write/upsertOptions.ts"
import { expectedVersion } from "../write/version.ts"

type Write = Pick<Forwarded, "action"> & Partial<Pick<Forwarded, "where" | "key" | "on" | "bulk">>

export const unforwardable = (what: string): string =>
  `${what} does not reach a repository in another service; give that service an endpoint for it`

const declaresPipes = ({ definition }: View): boolean =>
  Object.keys(definition.options.pipes ?? {}).some((slot) => slot !== "read")

/** The declared pipes have yet to run, and may correct a value. They cannot correct a changed key or another's scope. */
const precheck = (view: View, bounds: Bounds, check: Effect.Effect<unknown, ValidationError>, keyed: boolean) =>
  Effect.catch(check, (error) => {
    const { definition } = view
    const final = error.issues.filter(({ field: name }) => {
      const field = definition.byName.get(name)
      const fixed =
        field !== undefined && (bounds.pinned.has(field.column) || (keyed && definition.key.includes(field)))
      return fixed || name === "" || !declaresPipes(view)
    })
    return final.length === 0 ? Effect.void : Effect.fail(rejected(definition, final, error.index))
  })

const send = (view: View, bounds: Bounds, write: Write, data: ReadonlyArray<unknown> = []) =>
  fromUser(
    view.store.forward!({
      where: bounds.filter,
      bulk: false,
      ...write,
      data: data as Forwarded["data"],
      pinned: bounds.pinned,
      trashed: view.trashed,
      piped: declaresPipes(view)
    })
  )

const sendForRows = (view: View, bounds: Bounds, write: Write, data?: ReadonlyArray<unknown>) =>
  Effect.flatMap(send(view, bounds, write, data), ({ rows }) => decodeRows(view.definition, rows))

const first = <A, E>(rows: Effect.Effect<ReadonlyArray<A>, E>) => Effect.map(rows, ([row]) => row)

/** Added pipes run on this side. Around more than one row, or a choice of action, they need a transaction. */
const unpiped: <A>(view: View, slot: Slot, body: Written<A>) => Written<A> = (view, slot, body) =>
  writing(view, [slot], hasPipes(view, slot), body)

const sendNew = (view: View, bounds: Bounds, write: Write, inputs: ReadonlyArray<unknown>) => {
  const checks = Effect.forEach(inputs, (input, i) =>
    precheck(view, bounds, encodeRows(view, bounds, [input], write.bulk ? () => i : undefined), false)
  )
  return Effect.flatMap(checks, () => sendForRows(view, bounds, write, inputs))
}

const create: Writes["create"] = (view, method, data) => {
  const body = Effect.flatMap(scopeOf(view), (bounds) => {
    const finish = (input: unknown, attached: Attached) => {
      const sent = sendNew(view, bounds, { action: "create", where: F.always }, [input])
      return first(withCompanions(view, [{ attached, before: undefined }], sent))
    }
    const pipes = stackOf(view, "create").run
    return pipes
      ? invoke(view, pipes, { action: "create", method, stored: noRow }, data, finish)
      : finish(data, nothingAttached)
  })
  return writing(view, ["create"], false, body)
}

const createMany: Writes["createMany"] = (view, rows) =>
  withRows(view.definition, rows, (inputs) => {
    const write: Write = { action: "create", where: F.always, bulk: true }
    return unpiped(
      view,
      "create",
      Effect.flatMap(scopeOf(view), (bounds) => sendNew(view, bounds, write, inputs))
    )
  })

const sendChanges = Effect.fnUntraced(function* ({ view, bounds, given, target: { key }, data, attached }: Update) {
  yield* precheck(view, bounds, encodeChanges(view, bounds, data, key), true)
  const expected = yield* expectedVersion(view.definition, [data, given])
  const changes =
    expected === undefined ? data : { ...(data as object), [view.definition.roles.version!.name]: expected }
  const sent = sendForRows(view, bounds, { action: "update", key }, [{ ...(changes as object) }])
  return yield* first(withCompanions(view, [{ attached, before: undefined }], sent))
})

const writeWhere = (view: View, action: Removal | "update", criteria: unknown, data: unknown, options: unknown) =>
  checked(() => {
    const { definition } = view
    if (returningIn(definition, options)) refuse(definition, unforwardable("`returning`"))
    if (Predicate.isFunction(data)) refuse(definition, unforwardable("an expression"))
    const body = Effect.gen(function* () {
      const bounds = yield* boundsOf(view)
      const where = F.and([bounds.filter, yield* bulkFilter(view, bounds, criteria)])
      if (action === "update") yield* precheck(view, bounds, encodeChanges(view, bounds, data, undefined), true)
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
    const { on, update } = upsertOptionsOf(view.definition, options)
    if (update !== undefined) refuse(view.definition, unforwardable("an upsert's `update`"))
    return createUnlessFound(view, { action: "upsert", on: on.map(({ name }) => name), bulk }, inputs)
  })

export const forwardedWrites: Writes = {
  create,
  createMany,
  insertMany: (view, rows) => Effect.map(createMany(view, rows), ({ length }) => length),
  update: (view, method, given, data) => updateThroughPipes(view, method, given, data, sendChanges),
  updateWhere: (view, criteria, data, options) => writeWhere(view, "update", criteria, data, options),
  remove: (view, action, given) =>
    removeThroughPipes(view, action, given, (bounds, { key }, where) =>
      sendForRows(view, bounds, { action, where, key })
    ),
  removeWhere: (view, action, criteria, options) => writeWhere(view, action, criteria, undefined, options),
  upsert: (view, data, options) => first(upsert(view, [data], options, false)),
  upsertMany: (view, rows, options) => withRows(view.definition, rows, (inputs) => upsert(view, inputs, options, true)),
  firstOrCreate: (view, where, data) =>
    checked(() => {
      const on = soughtIn(view.definition, "firstOrCreate", where).fields.map(({ name }) => name)
      const row = { ...(data as object), ...(where as object) }
      return first(createUnlessFound(view, { action: "firstOrCreate", on }, [row]))
    }),
  updateOrCreate: ({ definition }) => checked(() => refuse(definition, unforwardable("updateOrCreate")))
}
