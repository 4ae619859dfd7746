/** The writes of an implemented repository: the user's own functions, within the scope and the view. */
import { Effect, Option, Predicate } from "effect"
import type { Call as PipeCall } from "../../Pipe.ts"
import { invoke, noRow } from "../pipe/invocation.ts"
import { stackOf } from "../pipe/stack.ts"
import { scopeOf } from "../query/bounds.ts"
import { checked, isPlain, type Plain, refuse, targetOf } from "../query/check.ts"
import { compileCriteria } from "../query/criteria.ts"
import * as F from "../query/filter.ts"
import type { View } from "../view.ts"
import { type Call, criteriaOf, findRow, getRow, isNarrowed } from "./reads.ts"
import { cannotDerive, type Given, lookupIn, pinnedBy } from "./source.ts"

type Run = NonNullable<Given[string]>

/** Where a write looks for its row, unless the view says. */
const trashedFor = { update: "without", delete: "without", forceDelete: "with", restore: "only" } as const

export const writesOf = (view: View, given: Given): Record<string, (...args: Array<never>) => Call> => {
  const { definition } = view

  /** Runs `body` with the user's function for `name`, on behalf of `method`. */
  const using = (method: string, name: string, body: (run: Run) => Call): Call =>
    checked(() => {
      if (view.refusal !== undefined) refuse(definition, view.refusal)
      const run = given[name]
      return run ? body(run) : cannotDerive(definition, method, `give \`${name}\` to Repository.implement`)
    })

  /** The values that the scope demands of every row. */
  const stamp = Effect.map(scopeOf(view), ({ pinned }) => pinnedBy(definition, pinned))

  const piped = (
    call: Pick<PipeCall, "action" | "method" | "stored">,
    input: unknown,
    finish: (input: unknown) => Call
  ) => {
    const { run } = stackOf(view, call.action === "forceDelete" ? "delete" : call.action)
    return run === undefined ? finish(input) : invoke(view, run, call, input, finish)
  }

  const create = (method: string, data: unknown) =>
    using(method, "create", (run) =>
      piped({ action: "create", method, stored: noRow }, data, (final) =>
        Effect.flatMap(stamp, (values) => run({ ...(final as object), ...values }))
      )
    )

  const onRow = (action: keyof typeof trashedFor, method: string, target: unknown, changes?: unknown) =>
    using(method, action, (run) => {
      const { id } = targetOf(definition, target)
      const seen = { ...view, computations: [], trashed: view.trashed ?? trashedFor[action] }
      const canRead = given["all"] !== undefined || lookupIn(given) !== undefined
      const hasPipes = view.addedPipes.length > 0
      // With no way to read the row, keeping to the scope is left to the user's function.
      const readsFirst = canRead ? isNarrowed(view) || hasPipes : view.criteria.length > 0
      return Effect.gen(function* () {
        const row = readsFirst ? yield* getRow(seen, given, method, id) : undefined
        const stored = row ? Effect.succeed(Option.some(row)) : (findRow(seen, given, method, id) as PipeCall["stored"])
        const call = { action, method, stored }
        if (action !== "update") {
          const input = hasPipes ? (row ?? (yield* getRow(seen, given, method, id))) : target
          return yield* piped(call, input, () => run(id))
        }
        const version = definition.roles.version?.name
        const inHand = version !== undefined && Predicate.hasProperty(target, version) && { [version]: target[version] }
        const demanded = Object.entries(yield* stamp)
        return yield* piped(call, changes, (final) => {
          const kept = demanded.filter(([name]) => (final as Plain)[name] !== undefined)
          return run(id, { ...inHand, ...(final as object), ...Object.fromEntries(kept) })
        })
      })
    })

  /** A write that hides its rows from this side, so that no pipe can run for them. */
  const whole = (method: string, body: (run: Run) => Call, name = method) =>
    using(method, name, (run) =>
      view.addedPipes.length > 0 ? cannotDerive(definition, method, "added pipes run only on single writes") : body(run)
    )

  const many = (rows: Iterable<object>) =>
    Effect.map(stamp, (values) => Array.from(rows, (row) => ({ ...row, ...values })))

  const unlimited = (method: string, body: (run: Run) => Call) =>
    whole(method, (run) =>
      view.criteria.length > 0 ? cannotDerive(definition, method, "it cannot be kept within a `where` view") : body(run)
    )

  const orCreate =
    (method: string) =>
    (where: object, data: object = {}) =>
      unlimited(method, (run) => Effect.flatMap(many([where]), ([stamped]) => run(stamped, data)))

  const matching = (method: string, where: unknown, options: unknown, ...changes: Array<unknown>) =>
    whole(method, (run) => {
      if (compileCriteria(definition, where ?? {}, undefined).filter === F.always) {
        refuse(definition, `${method} needs criteria; say Criteria.all for every row`)
      }
      if (
        changes.some(Predicate.isFunction) ||
        (isPlain(options) && options["returning"]) ||
        view.trashed !== undefined
      ) {
        return cannotDerive(definition, method, "it takes no expressions, no `returning` and no view of the trash")
      }
      return Effect.flatMap(criteriaOf(view, where), (merged) => run(merged, ...changes))
    })

  const pivot = (method: string) => () => cannotDerive(definition, method, "write to the pivot's repository instead")

  return {
    create: (data: unknown) => create("create", data),
    update: (target: unknown, changes: unknown) => onRow("update", "update", target, changes),
    save: (data: unknown, target: unknown) =>
      target === undefined ? create("save", data) : onRow("update", "save", target, data),
    delete: (target: unknown) => onRow("delete", "delete", target),
    forceDelete: (target: unknown) => onRow("forceDelete", "forceDelete", target),
    restore: (target: unknown) => onRow("restore", "restore", target),
    upsert: (data: object, options: unknown) =>
      unlimited("upsert", (run) => Effect.flatMap(many([data]), ([stamped]) => run(stamped, options))),
    firstOrCreate: orCreate("firstOrCreate"),
    updateOrCreate: orCreate("updateOrCreate"),
    createMany: (rows: Iterable<object>) => whole("createMany", (run) => Effect.flatMap(many(rows), run)),
    insertMany: (rows: Iterable<object>) =>
      given["insertMany"] !== undefined || given["createMany"] === undefined
        ? whole("insertMany", (run) => Effect.flatMap(many(rows), run))
        : whole(
            "insertMany",
            (run) => Effect.map(Effect.flatMap(many(rows), run<Array<unknown>>), ({ length }) => length),
            "createMany"
          ),
    upsertMany: (rows: Iterable<object>, options: unknown) =>
      unlimited("upsertMany", (run) => Effect.flatMap(many(rows), (stamped) => run(stamped, options))),
    updateWhere: (where: unknown, changes: unknown, options: unknown) =>
      matching("updateWhere", where, options, changes),
    deleteWhere: (where: unknown, options: unknown) => matching("deleteWhere", where, options),
    forceDeleteWhere: (where: unknown, options: unknown) => matching("forceDeleteWhere", where, options),
    restoreWhere: (where: unknown, options: unknown) => matching("restoreWhere", where, options),
    attach: pivot("attach"),
    detach: pivot("detach"),
    sync: pivot("sync")
  }
}
