/** `Repository.describe` throws for a mistake in a view's computed fields. Here that is a typed failure. */
import { Effect } from "effect"
import { InvalidQuery, Repository } from "effect-repository"

export const describe = (repository: { readonly table: string }): Effect.Effect<Repository.Description, InvalidQuery> =>
  Effect.catchDefect(
    Effect.sync(() => Repository.describe(repository)),
    (thrown) => (thrown instanceof InvalidQuery ? Effect.fail(thrown) : Effect.die(thrown))
  )
