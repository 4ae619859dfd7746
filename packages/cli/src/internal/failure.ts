/** How a command fails: with one line for the user, and an exit code. */
import { Data, Predicate } from "effect"

export class Failure extends Data.TaggedError("Failure")<{
  readonly message: string
  /** Set when the command was typed wrongly, which has an exit code of its own. */
  readonly usage?: boolean
}> {}

export const failure = (message: string): Failure => new Failure({ message })

export const usageError = (message: string): Failure => new Failure({ message, usage: true })

/** Effect's SQL errors only name the operation. What went wrong is in the driver's error beneath. */
const beneath = (error: unknown): unknown => {
  if (error instanceof AggregateError && error.message === "") return error.errors[0]
  if (!Predicate.isTagged(error, "SqlError") || !Predicate.hasProperty(error, "reason")) return error
  const cause = Predicate.hasProperty(error.reason, "cause") ? error.reason.cause : undefined
  return Predicate.hasProperty(cause, "message") ? beneath(cause) : error
}

/** Any error or defect, on one line. */
export const reasonOf = (thrown: unknown): string => {
  const error = beneath(thrown)
  const message = Predicate.hasProperty(error, "message") ? String(error.message) : ""
  const text = message || String(Predicate.hasProperty(error, "_tag") ? error._tag : error)
  return text.trim().replace(/\s*\n\s*/g, " ")
}
