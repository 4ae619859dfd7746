/** The repository that a request works on, and the row that its path names. */
import { Effect, Function, Result } from "effect"
import { NotFound, type Query, Repository, type ValidationError } from "effect-repository"
import type { Request } from "../query/parse.ts"
import type { Plain } from "../query/rules.ts"
import { readValue } from "../query/values.ts"
import type { Body } from "./body.ts"
import { type Conversion, decodeBody } from "./bodyCodec.ts"
import type { Contract } from "./contract.ts"

type Call<A> = (...args: ReadonlyArray<unknown>) => Effect.Effect<A, unknown>

/** What the handlers call, without the types. It may be hand-written or a mock. */
export interface View
  extends
    Record<"get" | "create" | "update" | "delete" | "restore" | "forceDelete" | "firstOrCreate", Call<Plain>>,
    Record<"createMany" | "upsertMany", Call<ReadonlyArray<unknown>>>,
    Record<"updateWhere" | "deleteWhere" | "restoreWhere" | "forceDeleteWhere", Call<number>>,
    Record<"withTrashed" | "onlyTrashed" | "transaction", () => View>,
    Record<"where" | "with", (setting: unknown) => View> {
  readonly paginate: Call<Query.Page<unknown>>
  readonly cursor: Call<Query.CursorPage<unknown>>
}

export interface Target {
  readonly view: View
  /** Only a repository on a store has pipes and checks of its own, and only a local one has transactions. */
  readonly binding: "local" | "remote" | "custom"
}

/** The repositories that `HttpStore` has bound. */
export const remoteRepositories: WeakSet<object> = new WeakSet()

const bindingOf = Function.memoize((root: View): Pick<Target, "binding"> => {
  if (remoteRepositories.has(root)) return { binding: "remote" }
  return { binding: Result.isSuccess(Result.try(() => Repository.describe(root as never))) ? "local" : "custom" }
})

export const targetOf = (
  { service }: Contract,
  { where, trashed }: Partial<Request>
): Effect.Effect<Target, never, unknown> =>
  Effect.map(service as Effect.Effect<View, never, unknown>, (root) => {
    const filtered = where === undefined ? root : root.where(where)
    const view = trashed === "with" ? filtered.withTrashed() : trashed === "only" ? filtered.onlyTrashed() : filtered
    return { view, ...bindingOf(root) }
  })

/** A hand-written repository may check nothing, so it gets only what passes every check. */
export const dataFor = (
  { binding }: Target,
  body: Body,
  json: unknown,
  options?: Omit<Conversion, "lenient">
): Effect.Effect<Plain, ValidationError> =>
  Effect.fromResult(decodeBody(body, json, { ...options, lenient: binding !== "custom" }))

/** Text that cannot be a key names no row. */
export const idOf = ({ key, description }: Contract, params: Plain): Effect.Effect<unknown, NotFound> => {
  const values = Result.all(key.map(([name, field]) => readValue(field, params[name] as string)))
  if (Result.isFailure(values)) {
    return Effect.fail(new NotFound({ table: description.table.name, id: key.length === 1 ? params["id"] : params }))
  }
  const entries = key.map(([name], i) => [name, values.success[i]])
  return Effect.succeed(key.length === 1 ? values.success[0] : Object.fromEntries(entries))
}
