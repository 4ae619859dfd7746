/** Smaller versions of a program, the boldest first. */
import { Code, defaultTeam, type Expression, type Program, type Step } from "./program.ts"

function* smallerLists<A>(items: ReadonlyArray<A>, smaller: (item: A) => Iterable<A>, dropping = true) {
  for (let i = items.length - 1; dropping && i >= 0; i--) yield items.toSpliced(i, 1)
  for (const [i, item] of items.entries()) for (const each of smaller(item)) yield items.with(i, each)
}

const joins = ["Criteria.and", "Criteria.or", "Criteria.not"]

function* smallerCodes(code: Code): Generator<Code> {
  const variadic = ["Criteria.and", "Criteria.or", "with"].includes(code.name)
  for (const args of smallerLists(code.args ?? [], smallerExpressions, variadic)) yield new Code(code.name, args)
}

function* smallerExpressions(expression: Expression): Generator<Expression> {
  if (expression === null || typeof expression !== "object") return
  if (expression instanceof Code) {
    if (joins.includes(expression.name)) yield* expression.args!
    if (expression.name === "repeated") yield expression.args![0]
    yield* smallerCodes(expression)
  } else if (Array.isArray(expression)) yield* smallerLists(expression, smallerExpressions)
  else {
    const entries = Object.entries(expression)
    const smaller = function* ([key, value]: [string, Expression]): Generator<[string, Expression]> {
      for (const each of smallerExpressions(value)) yield [key, each]
    }
    // A UUID key that is left out is a random one.
    for (const fewer of smallerLists(entries, smaller)) {
      if (!("id" in expression) || fewer.some(([key]) => key === "id")) yield Object.fromEntries(fewer)
    }
  }
}

function* smallerSteps(step: Step): Generator<Step> {
  if (!step.caught) yield { ...step, caught: true }
  if (step._tag === "Transaction") {
    for (const steps of smallerPrograms(step.steps)) yield { ...step, steps }
    if (Object.keys(step.options).length > 0) yield { ...step, options: {} }
    return
  }
  if (step.team !== defaultTeam) yield { ...step, team: defaultTeam }
  for (const views of smallerLists(step.views, smallerCodes)) yield { ...step, views }
  for (const method of smallerCodes(step.method)) yield { ...step, method }
}

export function* smallerPrograms(program: Program): Generator<Program> {
  for (const [i, step] of program.entries()) {
    if (step._tag === "Transaction") yield program.toSpliced(i, 1, ...step.steps)
  }
  yield* smallerLists(program, smallerSteps)
}
