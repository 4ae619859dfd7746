/** Runs programs on memory and on another store, and shrinks the first on which they disagree. */
import { Effect, type Scope } from "effect"
import { Store } from "effect-repository"
import { MemoryStore } from "effect-repository/memory"
import { generate, type Options } from "./generate.ts"
import { print, type Program } from "./program.ts"
import { type Observation, type Runner, runnerOn } from "./run.ts"
import { smallerPrograms } from "./shrink.ts"

export interface Disagreement {
  readonly program: Program
  readonly memory: Observation | undefined
  readonly other: Observation | undefined
}

export interface Report {
  programs: number
  /** How often each method succeeded, and each error was raised. */
  readonly counts: Record<string, number>
  /** How often the stores named different ones of the rules that one statement broke. */
  excused: number
  /** The first disagreement, shrunk and printed. */
  failure?: string
}

export interface Plan extends Omit<Options, "extended"> {
  readonly seed: string
  readonly programs: number
}

/** Whether memory found that the statement broke the rule that the other store reported, among others. */
const isExcused = ({ error, violations = [] }: Observation, other: Observation): boolean =>
  error?.endsWith("Violation") === true && (violations.includes(other.text) || violations.includes(other.error ?? ""))

/** No program may cause these, even if it does so on every store. */
const isFault = ({ error }: Observation): boolean => error === "Defect" || error === "StoreError"

export const trial = Effect.fnUntraced(function* (runners: readonly [Runner, Runner], program: Program) {
  const [memory, other] = [yield* runners[0](program), yield* runners[1](program)]
  let excused = 0
  for (let i = 0; i < Math.max(memory.length, other.length); i++) {
    if (memory[i]?.text === other[i]?.text && !isFault(memory[i])) continue
    if (memory[i] && other[i] && isExcused(memory[i], other[i])) excused++
    else return { memory, excused, disagreement: { program, memory: memory[i], other: other[i] } as Disagreement }
  }
  return { memory, excused, disagreement: undefined }
})

export const shrunk = Effect.fnUntraced(function* (runners: readonly [Runner, Runner], first: Disagreement) {
  let smallest = first
  // Going on from the last success, and not from the start, saves trying the same candidates again and again.
  for (let [from, progressed] = [0, false]; ;) {
    let [index, found] = [0, false]
    for (const candidate of smallerPrograms(smallest.program)) {
      if (index++ < from) continue
      const { disagreement } = yield* trial(runners, candidate)
      const alike = (side: "memory" | "other") => disagreement?.[side]?.error === first[side]?.error
      if (disagreement === undefined || !alike("memory") || !alike("other")) continue
      ;[smallest, from, found, progressed] = [disagreement, index - 1, true, true]
      break
    }
    if (found) continue
    if (!progressed) return smallest
    ;[from, progressed] = [0, false]
  }
})

export const explain = ({ program, memory, other }: Disagreement): string =>
  [
    ...print(program, "  "),
    `At ${(memory ?? other)!.at}`,
    `  memory: ${memory?.text ?? "nothing more"}`,
    `  other:  ${other?.text ?? "nothing more"}`
  ].join("\n")

/** A basic store makes core join, upsert and match keys by itself, which is a second opinion on those. */
const memoryRunner = (extended: boolean): Effect.Effect<Runner, never, Scope.Scope> =>
  Effect.flatMap(Effect.provide(Store.Store, MemoryStore.layer, { local: true }), (memory) =>
    runnerOn(extended ? memory : { ...memory, extended: undefined }, true)
  )

export const compare = Effect.fnUntraced(function* (other: Store.Service, plan: Plan) {
  const [onBasic, onExtended, onOther] = yield* Effect.all([
    memoryRunner(false),
    memoryRunner(true),
    runnerOn(other, false)
  ])
  const report: Report = { programs: 0, counts: {}, excused: 0 }
  while (report.programs < plan.programs && report.failure === undefined) {
    const extended = ++report.programs % 2 === 0
    const runners = [extended ? onExtended : onBasic, onOther] as const
    const program = generate(`${report.programs} ${plan.seed}`, { ...plan, extended })
    const { memory, excused, disagreement } = yield* trial(runners, program)
    for (const { method, error = method } of memory) if (error) report.counts[error] = (report.counts[error] ?? 0) + 1
    report.excused += excused
    if (disagreement === undefined) continue
    const smallest = explain(yield* shrunk(runners, disagreement))
    report.failure = `The stores disagree on program ${report.programs} of the seed "${plan.seed}". Shrunk:\n${smallest}`
  }
  return report
}, Effect.scoped)
