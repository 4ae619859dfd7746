/** The failures of the test kit. None holds the value of a sensitive field. */
import { Data } from "effect"

/** A factory could not make a row. The message says which field to give. */
export class FactoryError extends Data.TaggedError("FactoryError")<{
  readonly message: string
  readonly cause?: unknown
}> {}

/** The stored rows are not what an assertion expected. */
export class AssertionFailed extends Data.TaggedError("AssertionFailed")<{ readonly message: string }> {}
