/** A program is data, so that it can be run on any store, shrunk, and printed as the code that it stands for. */
import type { Name } from "./tables.ts"

/** A name, such as `Criteria.all`, or with `args` a call of it. */
export class Code {
  readonly name: string
  readonly args: ReadonlyArray<Expression> | undefined
  constructor(name: string, args?: ReadonlyArray<Expression>) {
    this.name = name
    this.args = args
  }
}

export type Fields = { readonly [key: string]: Expression }

export type Expression = null | string | number | bigint | boolean | Code | ReadonlyArray<Expression> | Fields

export const call = (name: string, ...args: ReadonlyArray<Expression>): Code => new Code(name, args)

export interface Call {
  readonly _tag: "Call"
  readonly repository: Name
  readonly views: ReadonlyArray<Code>
  /** A repository's method, or `walkPages` or `walkCursors`. */
  readonly method: Code
  readonly team: string
  /** Whether its failure is caught. If not, it ends the transaction around it. */
  readonly caught: boolean
}

export interface Block {
  readonly _tag: "Transaction"
  readonly steps: ReadonlyArray<Step>
  readonly options: Fields
  readonly ending: "commit" | "fail" | "die" | "interrupt"
  readonly caught: boolean
}

export type Step = Call | Block

export type Program = ReadonlyArray<Step>

export const defaultTeam = "a"

/** Spells out what the eye would miss: combining marks, odd spaces and private characters. */
export const quoted = (text: string): string =>
  JSON.stringify(text).replace(/(?! )[\p{M}\p{Z}\p{C}]/gu, (odd) => `\\u{${odd.codePointAt(0)!.toString(16)}}`)

export const printExpression = (expression: Expression): string => {
  if (typeof expression === "string") return quoted(expression)
  if (typeof expression === "bigint") return `${expression}n`
  if (expression === null || typeof expression !== "object") return Object.is(expression, -0) ? "-0" : `${expression}`
  if (expression instanceof Code) {
    return expression.name + (expression.args ? `(${expression.args.map(printExpression).join(", ")})` : "")
  }
  if (Array.isArray(expression)) return `[${expression.map(printExpression).join(", ")}]`
  const entries = Object.entries(expression).map(
    ([key, value]) => `${/^[a-z]\w*$/i.test(key) ? key : quoted(key)}: ${printExpression(value)}`
  )
  return entries.length === 0 ? "{}" : `{ ${entries.join(", ")} }`
}

export const printCall = ({ repository, views, method, team }: Call): string =>
  [repository, ...[...views, method].map(printExpression)].join(".") +
  (team === defaultTeam ? "" : `.pipe(Tenant.provide(${quoted(team)}))`)

export const print = (program: Program, indent = ""): Array<string> =>
  program.flatMap((step) => {
    const note = step.caught ? "" : " // not caught"
    if (step._tag === "Call") return [indent + printCall(step) + note]
    return [
      `${indent}transaction(${printExpression(step.options)}) {${note}`,
      ...print(step.steps, `${indent}  `),
      `${indent}} then ${step.ending}`
    ]
  })
