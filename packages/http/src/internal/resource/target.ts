/** The repository that a request works on, and the row that its path names. */
import { Context, Effect, Function, Result } from "effect"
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
    Record<"where" | "with" | "compute", (setting: unknown) => View> {
  readonly paginate: Call<Query.Page<unknown>>
  readonly cursor: Call<Query.CursorPage<unknown>>
}

export interface Target {
  readonly view: View
  /** Only a repository on a store has pipes and checks of its own, and only a local one has transactions. */
  readonly binding: "local" | "remote" | "custom"
  readonly keepsChildSecrets: boolean
}

/** The repositories that `HttpStore` has bound. */
export const remoteRepositories: WeakSet<object> = new WeakSet()

export const bindingOf = Function.memoize((root: View): Target["binding"] => {
  if (remoteRepositories.has(root)) return "remote"
  return Result.isSuccess(Result.try(() => Repository.describe(root as never))) ? "local" : "custom"
})

/** A write needs the computed fields only for its filter. */
export const targetOf = (
  { service, compute, update }: Contract,
  { where, trashed }: Partial<Request>,
  computes: boolean = where !== undefined
): Effect.Effect<Target, never, unknown> =>
  Effect.map(Effect.context<unknown>(), (context) => {
    const root = Context.getUnsafe(context, service) as View
    const computed = computes && compute !== undefined ? root.compute(compute) : root
    const filtered = where === undefined ? computed : computed.where(where)
    const view = trashed === "with" ? filtered.withTrashed() : trashed === "only" ? filtered.onlyTrashed() : filtered
    const involved = [root, ...(update.secretChildren ?? []).map((child) => Context.getUnsafe(context, child) as View)]
    const keepsChildSecrets = involved.every((each) => bindingOf(each) === "local")
    return { view, binding: bindingOf(root), keepsChildSecrets }
  })

/** A hand-written repository may check nothing, so it gets only what passes every check. */
export const dataFor = (
  { binding, keepsChildSecrets }: Target,
  body: Body,
  json: unknown,
  options?: Omit<Conversion, "lenient">
): Effect.Effect<Plain, ValidationError> =>
  Effect.fromResult(decodeBody(body, json, { ...options, keepsChildSecrets, lenient: binding !== "custom" }))

/** Text that cannot be a key names no row. */
export const idOf = ({ key, description }: Contract, params: Plain): Effect.Effect<unknown, NotFound> => {
  const values = Result.all(key.map(([name, field]) => readValue(field, params[name] as string)))
  if (Result.isFailure(values)) {
    return Effect.fail(new NotFound({ table: description.table.name, id: key.length === 1 ? params["id"] : params }))
  }
  const entries = key.map(([name], i) => [name, values.success[i]])
  return Effect.succeed(key.length === 1 ? values.success[0] : Object.fromEntries(entries))
}
