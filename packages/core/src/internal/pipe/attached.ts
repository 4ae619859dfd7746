/** What a built-in pipe asks to be done at the bottom of the stack, together with the write itself. */
import { Context, Effect } from "effect"
import type { ValidationError } from "../../Errors.ts"
import type { WriteFailure } from "../failure.ts"
import type { Decoded } from "../model/decode.ts"
import type { View } from "../view.ts"

/** A check that relied on the stored row, and has to hold for the row that an update really replaces. */
export interface RowCheck {
  /** The fields that it took from that row. */
  readonly fields: ReadonlyArray<string>
  readonly check: (stored: Decoded) => ValidationError | undefined
}

export const recheck = (checks: ReadonlyArray<RowCheck>, stored: Decoded): Effect.Effect<void, ValidationError> =>
  Effect.forEach(checks, ({ check }) => check(stored) ?? Effect.void, { discard: true })

export interface Statement {
  readonly view: View
  /** For each of the statement's rows: what the pipe attached, if it did, and the row as it is stored. */
  readonly rows: ReadonlyArray<{ readonly payload: unknown; readonly before: Decoded | undefined }>
  /** Gives a result for each of `rows`. */
  readonly write: Effect.Effect<ReadonlyArray<Decoded>, WriteFailure>
}

/** Writes to other tables around a statement, once for all its rows and in one transaction with it. */
export type Companion = (statement: Statement) => Effect.Effect<ReadonlyArray<Decoded>, WriteFailure>

export interface Attached {
  readonly checks: ReadonlyArray<RowCheck>
  readonly companions: ReadonlyMap<Companion, unknown>
}

export const nothingAttached: Attached = { checks: [], companions: new Map() }

/** It names its call, since the calls that a pipe makes in turn inherit it. */
type OfCall = (Attached & { readonly call: object }) | undefined

export const CurrentAttached: Context.Reference<OfCall> = Context.Reference<OfCall>("effect-repository/Attached", {
  defaultValue: () => undefined
})

export const attachedTo = (call: object, context: Context.Context<never>): Attached => {
  const attached = Context.get(context, CurrentAttached)
  return attached?.call === call ? attached : nothingAttached
}

/** Runs the rest of a stack with more attached to its call. */
export const attach = <A, E, R>(
  call: object,
  next: Effect.Effect<A, E, R>,
  { checks = [], companions = new Map() }: Partial<Attached>
): Effect.Effect<A, E, R> =>
  Effect.withFiber((fiber) => {
    const outer = attachedTo(call, fiber.context)
    return Effect.provideService(next, CurrentAttached, {
      call,
      checks: [...outer.checks, ...checks],
      companions: new Map([...outer.companions, ...companions])
    })
  })
