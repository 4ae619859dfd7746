/** `attach`, `detach` and `sync`. They write through the pivot repository, so its pipes and scope apply. */
import { Effect } from "effect"
import { NotFound } from "../../Errors.ts"
import type { Synced } from "../../repository/Methods.ts"
import { identity } from "../../StoreValue.ts"
import { boundsOf, visible } from "../query/bounds.ts"
import { checked, operandOf, refuse, targetOf } from "../query/check.ts"
import { distinct } from "../query/filter.ts"
import { Term } from "../query/term.ts"
import type { View } from "../view.ts"
import { loadOne, writing } from "../write/call.ts"
import { holding, leadsOnward, repositoryOf, resolve, storedIn } from "./resolve.ts"

export const retie = (
  view: View,
  method: "attach" | "detach" | "sync",
  parent: unknown,
  relation: unknown,
  ids: unknown,
  data?: unknown
): Effect.Effect<Synced, unknown> =>
  checked(() => {
    const { definition } = view
    const target = targetOf(definition, parent)
    const resolved = resolve(definition, relation)
    const { own, other, pivot, trashed, query } = resolved
    if (pivot === undefined) return refuse(definition, `${method} needs a relation made by Relation.manyToMany`)
    const everything = method === "detach" && ids === "all"
    if (!everything && !Array.isArray(ids)) refuse(definition, `${method} needs a list of keys`)
    const given = everything
      ? []
      : distinct(Array.from(ids as [], (id) => operandOf(other.definition, other.field, id)))

    const body = Effect.gen(function* () {
      // The lock on the parent makes concurrent calls for it take turns.
      const row = yield* loadOne(view, visible(view, yield* boundsOf(view)), target)
      const parentKey = row[own.index]
      const ties = yield* repositoryOf(pivot)
      const ofParent = (also?: unknown) => holding(pivot.field, [parentKey], also)
      let detached = 0
      if (method !== "attach") {
        const listed = holding(pivot.to, given)
        const unwanted = method === "detach" && !everything ? listed : new Term({ _tag: "Not", part: listed })
        // A filtered relation owns only the ties that it shows.
        const parts = query["where"] === undefined ? [unwanted] : [unwanted, leadsOnward(resolved)]
        detached = yield* ties.deleteWhere(ofParent(new Term({ _tag: "And", parts })))
        if (method === "detach") return { attached: 0, detached }
      }

      const existing = yield* ties.all({ where: ofParent(holding(pivot.to, given)), select: [pivot.to.name] })
      const tied = new Set(existing.map((tie) => identity(storedIn(tie, pivot.to))))
      const wanted = given.filter((value) => !tied.has(identity(value)))
      const targets = yield* repositoryOf(other, trashed)
      const found = yield* targets.all({ where: holding(other.field, wanted), select: [other.field.name] })
      const reachable = new Set(found.map((each) => identity(storedIn(each, other.field))))
      const missing = wanted.find((value) => !reachable.has(identity(value)))
      if (missing !== undefined) return yield* new NotFound({ table: other.definition.table.name, id: missing })
      const from = pivot.field.decode(parentKey)
      const attached = yield* ties.insertMany(
        wanted.map((value) => ({
          ...(data as object),
          [pivot.field.name]: from,
          [pivot.to.name]: pivot.to.decode(value)
        }))
      )
      return { attached, detached }
    })
    return writing(view, ["update"], true, body)
  })
