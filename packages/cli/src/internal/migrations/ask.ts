/** Gets the user's consent for a diff: by prompts in a terminal, and elsewhere by naming the flags. */
import { Effect, Stdio } from "effect"
import { Prompt } from "effect/cli"
import type { Operation, Schema } from "#migrations"
import { type Failure, failure, usageError } from "../failure.ts"
import { counted, printable, remark } from "../output.ts"
import type { Answer, Choice, Question } from "./diff/consent.ts"
import { diff } from "./diff/diff.ts"
import type { Models } from "./diff/models.ts"

const flagOf = ({ flag, text }: Answer): string =>
  `--${flag} ${/^[\p{L}\p{N}_.=:-]+$/u.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`}`

const usageOf = (choice: Choice): string => flagOf({ ...choice, text: choice.text + (choice.validate ? "VALUE" : "") })

const list = Effect.fnUntraced(function* ({ problem, choices }: Question) {
  const width = Math.max(...choices.map((choice) => usageOf(choice).length))
  yield* remark(`${problem}.`)
  for (const choice of choices) yield* remark(`  ${usageOf(choice).padEnd(width)}  ${choice.meaning}`)
})

const stopped = failure("Stopped, so nothing was written")

/** The first choice changes nothing, so that Enter alone never drops a column or guesses a rename. */
const prompt = Effect.fnUntraced(
  function* ({ problem, choices }: Question) {
    const choice = yield* Prompt.Select<Choice | undefined>({
      message: printable(problem),
      choices: [
        { title: "stop, and write nothing", value: undefined },
        ...choices.map((each) => ({ title: printable(`${each.meaning} (${usageOf(each)})`), value: each }))
      ]
    })
    if (choice === undefined) return yield* stopped
    const { flag, text, validate } = choice
    if (validate === undefined) return { flag, text }
    const value = yield* Prompt.String({
      message: "The value",
      validate: (given) => (validate(given) === undefined ? Effect.succeed(given) : Effect.fail(validate(given)!))
    })
    return { flag, text: text + value }
  },
  Effect.catchTag("QuitError", () => Effect.fail(stopped))
)

/** The operations of a diff in which nothing is left open. */
export const agreedOperations: (
  previous: Schema,
  models: Models,
  given: ReadonlyArray<Answer>
) => Effect.Effect<ReadonlyArray<Operation>, Failure, Prompt.Environment | Stdio.Stdio> = Effect.fnUntraced(
  function* (previous, models, given) {
    const { stdinIsTerminal, stdoutIsTerminal } = yield* Stdio.Stdio
    const canAsk = (yield* stdinIsTerminal) && (yield* stdoutIsTerminal)
    const answers = given.filter((answer, i) => given.findIndex((each) => flagOf(each) === flagOf(answer)) === i)
    while (true) {
      const { operations, questions, mistakes, unused } = diff(previous, models, answers)
      if (mistakes.length > 0) return yield* usageError(mistakes[0])
      if (questions.length === 0) {
        return unused.length === 0
          ? operations
          : yield* usageError(`${flagOf(unused[0])} fits no change, so nothing was written`)
      }
      if (canAsk) {
        answers.push(yield* prompt(questions[0]))
        continue
      }
      yield* Effect.forEach(questions, list)
      for (const answer of unused) yield* remark(`note: ${flagOf(answer)} fits no change so far`)
      const subject = counted(questions.length, "change needs", "changes need")
      return yield* failure(`${subject} your consent, so nothing was written: add the flags that you mean`)
    }
  }
)
