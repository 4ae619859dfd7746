/** Runs schemas synchronously, and turns their issues into messages that hold no values. */
import { Cause, Effect, Exit, Option, Predicate, type SchemaAST, SchemaIssue, SchemaParser } from "effect"
import { SchemaJITCompiler } from "effect/schema"
import { Invalid, invalid } from "./fit.ts"
import type { Codec } from "./storage.ts"

export type Parse = (input: unknown) => unknown

const format = SchemaIssue.makeFormatterStandardSchemaV1()

const invalidFrom = (issue: SchemaIssue.Issue): Invalid =>
  new Invalid(
    format(issue).issues.map(({ path = [], message }) => ({
      path: path.map((step) => (Predicate.isPropertyKey(step) ? step : step.key)),
      message
    }))
  )

/** Gives the decoded value, or an `Invalid`. */
export const parser = (codec: Codec, options?: SchemaAST.ParseOptions): Parse => {
  SchemaJITCompiler.enable(codec.ast)
  const run = SchemaParser.decodeUnknownEffect(codec, options)
  return (input) => {
    const effect = run(input)
    const exit = Exit.isExit(effect) ? (effect as Exit.Exit<unknown, SchemaIssue.Issue>) : Effect.runSyncExit(effect)
    if (exit._tag === "Success") return exit.value
    return Option.match(Cause.findErrorOption(exit.cause), {
      onSome: invalidFrom,
      onNone: () => invalid("The schema threw, or is asynchronous; move such checks to a pipe")
    })
  }
}

/** Builds a function on its first call. */
export const lazily = <A, B>(make: () => (input: A) => B): ((input: A) => B) => {
  let made: ((input: A) => B) | undefined
  return (input) => (made ??= make())(input)
}
