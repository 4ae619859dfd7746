/** What the inner functions fail with. */
import type { Effect } from "effect"
import type { NotFound, StaleVersion } from "../Errors.ts"
import type { ReadError, WriteError } from "../Store.ts"

/** Stands for the errors of the user's scopes, pipes and hand-written repositories. The public types list them. */
export interface UserError {
  readonly "~effect-repository/UserError": true
}

export type ReadFailure = ReadError | UserError

export type WriteFailure = WriteError | NotFound | StaleVersion | UserError

/** The one boundary at which the user's Effects come in. The public types have required their services. */
export const fromUser = <A>(effect: Effect.Effect<A, unknown, unknown>): Effect.Effect<A, UserError> =>
  effect as Effect.Effect<A, UserError>
