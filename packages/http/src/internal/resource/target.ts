/** The repository that a request works on, and the row that its path names. */
import { Effect, Function, Result, Schema } from "effect"
import { NotFound, type Query, Repository, type ValidationError } from "effect-repository"
import type { Request } from "../query/parse.ts"
import type { Plain } from "../query/rules.ts"
import { readValue } from "../query/values.ts"
import { type Body, decodeBody } from "./body.ts"
import type { Contract } from "./contract.ts"

type Call<A> = (...args: ReadonlyArray<unknown>) => Effect.Effect<A, unknown>

/** What the handlers call, without the types. It may be hand-written or a mock. */
export interface Target
  extends
    Record<"get" | "create" | "update" | "delete" | "restore" | "forceDelete" | "firstOrCreate", Call<unknown>>,
    Record<"createMany" | "upsertMany", Call<ReadonlyArray<unknown>>>,
    Record<"updateWhere" | "deleteWhere" | "restoreWhere" | "forceDeleteWhere", Call<number>> {
  readonly paginate: Call<Query.Page<unknown>>
  readonly cursor: Call<Query.CursorPage<unknown>>
  readonly where: (criteria: unknown) => Target
  readonly withTrashed: () => Target
  readonly onlyTrashed: () => Target
}

export const targetOf = (
  { service }: Contract,
  { where, trashed }: Partial<Request>
): Effect.Effect<Target, never, unknown> =>
  Effect.map(service as Effect.Effect<Target, never, unknown>, (root) => {
    const view = where === undefined ? root : root.where(where)
    return trashed === "with" ? view.withTrashed() : trashed === "only" ? view.onlyTrashed() : view
  })

const isBuilt = Function.memoize((target: Target) => ({
  byLibrary: Result.isSuccess(Result.try(() => Repository.describe(target as never)))
}))

/** A hand-written repository may check nothing, so it gets only what passes every check. */
export const dataFor = (
  target: Target,
  body: Body,
  json: unknown,
  index?: number
): Effect.Effect<Plain, ValidationError> => {
  const lenient = isBuilt(target).byLibrary
  return Effect.fromResult(decodeBody(body, json, { index, lenient }))
}

/** Text that no key could be spelled as names no row. */
export const idOf = ({ key, description }: Contract, params: Plain): Effect.Effect<unknown, NotFound> => {
  const values = Result.all(key.map(([name, field]) => readValue(field, params[name] as string)))
  if (Result.isFailure(values)) {
    return Effect.fail(new NotFound({ table: description.table.name, id: key.length === 1 ? params["id"] : params }))
  }
  const entries = key.map(([name], i) => [name, values.success[i]])
  return Effect.succeed(key.length === 1 ? values.success[0] : Object.fromEntries(entries))
}

export const encodeRows = (
  { json }: Contract,
  rows: ReadonlyArray<unknown>
): Effect.Effect<Array<unknown>, Schema.SchemaError> => {
  const encode = Schema.encodeUnknownEffect(json)
  return Effect.forEach(rows, (row) => encode(row))
}
