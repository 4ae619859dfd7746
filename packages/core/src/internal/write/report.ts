/** Calls a repository's `onChange` functions, a page of changes at a time. */
import { Array as Arr, Context, Effect, Function } from "effect"
import { Current, type StoredChange } from "../../OnChange.ts"
import type { Change } from "../../repository/Change.ts"
import type { Description } from "../../repository/Description.ts"
import { type Row, Store } from "../../Store.ts"
import { fromUser } from "../failure.ts"
import { decodeRows } from "../model/decode.ts"
import { type Definition, services } from "../model/definition.ts"
import { describe } from "../model/description.ts"
import type { View } from "../view.ts"
import { pageSize } from "./lock.ts"

export const descriptionOf: (definition: Definition) => Description = Function.memoize((definition: Definition) =>
  describe(services.get(definition.table)!)
)

/** The caller's services come first, as for a pipe. The store is always the one that holds the transaction. */
const contextOf = (
  view: View,
  stored: ReadonlyArray<StoredChange>,
  caller: Context.Context<never>
): Context.Context<never> =>
  Context.merge(view.services, caller).pipe(
    Context.add(Store, Context.getOrUndefined(view.services, Store) ?? view.store),
    Context.add(Current, { repository: descriptionOf(view.definition), store: view.store, stored })
  )

/** The changes all have the same sides. It must run inside the write's transaction. */
export const report = Effect.fnUntraced(function* (
  view: View,
  action: Change<object>["action"],
  all: ReadonlyArray<StoredChange>
) {
  const { definition } = view
  for (const stored of Arr.chunksOf(all, pageSize)) {
    const decoded = (side: keyof StoredChange) =>
      decodeRows(definition, stored[0][side] === null ? [] : stored.map((change) => change[side] as Row))
    const [before, after] = [yield* decoded("before"), yield* decoded("after")]
    const changes = stored.map(
      (_, i) => ({ action, before: before[i] ?? null, after: after[i] ?? null }) as Change<object>
    )
    for (const handler of definition.options.onChange!) {
      const handled = fromUser(Effect.suspend(() => handler(changes)))
      yield* Effect.updateContext(handled, (caller: Context.Context<never>) => contextOf(view, stored, caller))
    }
  }
})
