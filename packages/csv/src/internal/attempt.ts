/** The parsers are plain functions that throw `InvalidCsv`. This is where that becomes a typed failure. */
import { Effect } from "effect"
import { InvalidCsv } from "../Errors.ts"

export const attempt = <A>(run: () => A): Effect.Effect<A, InvalidCsv> =>
  Effect.suspend(() => {
    try {
      return Effect.succeed(run())
    } catch (error) {
      return error instanceof InvalidCsv ? Effect.fail(error) : Effect.die(error)
    }
  })
