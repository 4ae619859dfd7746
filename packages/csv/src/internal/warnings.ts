/** Carries warnings from the parsers, which are plain functions, to the log or to `onWarning`. */
import { Effect } from "effect"
import type { Warning } from "../Errors.ts"

export type Warn = (warning: Warning) => void

export interface Warnings {
  readonly warn: Warn
  /** Delivers those that have come since the last time. */
  readonly flush: Effect.Effect<void, unknown>
}

/** Runs a caller's callback, and the Effect that it may return. */
export const notify = <A>(callback: (value: A) => unknown, value: A): Effect.Effect<unknown, unknown> =>
  Effect.suspend(() => {
    const result = callback(value)
    return Effect.isEffect(result) ? (result as Effect.Effect<unknown, unknown>) : Effect.void
  })

/** `subject` starts each line of the log, as in "Importing into users". */
export const makeWarnings = (subject: string, onWarning: ((warning: Warning) => unknown) | undefined): Warnings => {
  const log = ({ line, reason }: Warning) =>
    Effect.logWarning(`${subject}${line === undefined ? "" : `, at line ${line}`}: ${reason}`)
  const pending: Array<Warning> = []
  return {
    warn: (warning) => void pending.push(warning),
    flush: Effect.suspend(() =>
      Effect.forEach(pending.splice(0), (warning) => notify(onWarning ?? log, warning), { discard: true })
    )
  }
}
