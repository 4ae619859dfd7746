/**
 * How a database works out an expression. Between `read` and `write`, a value is in whatever form suits the database.
 * Each function takes and gives SQL that binds as tightly as a name does, and may repeat an operand only as often as core
 * allows for in the size of an expression.
 */
import type { Store } from "effect-repository"
import type { Params } from "./statement.ts"

/** SQL for a value, with its type. */
export interface Operand extends Store.Typed {
  readonly sql: string
}

export interface NumberFunctions {
  readonly arithmetic: (
    fn: "add" | "subtract" | "multiply" | "divide",
    a: Operand,
    b: Operand,
    result: Store.Typed
  ) => string
  readonly roundDecimal: (value: Operand, places: number) => string
  readonly roundFloat: (params: Params, value: string, places: number) => string
  /** Between two types of number. */
  readonly cast: (value: Operand, result: Store.Typed) => string
  readonly limit: (value: Operand) => string
  /** A whole subquery. `from` is its `FROM … WHERE …`. */
  readonly total: (fn: "sum" | "avg", value: Operand, from: string) => string
}

export interface TextFunctions {
  readonly concat: (parts: ReadonlyArray<string>) => string
  readonly length: (text: string) => string
  readonly translate: (params: Params, text: string, expression: Store.Translate) => string
}

export interface TimeFunctions {
  readonly fromDate: (date: string) => string
  /** `ref` is set when the time is a stored column, which a database may read more cheaply than through `time`. */
  readonly startOf: (params: Params, time: string, expression: Store.StartOf, ref: string | undefined) => string
  readonly plus: (time: string, amount: string, expression: Store.Plus) => string
  readonly daysBetween: (from: string, to: string) => string
}

export interface ExpressionDialect extends NumberFunctions, TextFunctions, TimeFunctions {
  /** Runs around the building of a whole expression, for a dialect that gathers its parts. */
  readonly enclose?: (build: () => string) => string
  /** Gives SQL to use in place of a subquery, which is in brackets. */
  readonly hoist?: (subquery: string) => string
  /** From the form of a stored column. `isMixed` is what the value dialect says of it. */
  readonly read: (column: Store.Column, ref: string, isMixed?: boolean) => string
  /** To the form of a stored column, whose `scale` is unset if it keeps no trailing zeros. */
  readonly write: (value: Operand, scale: number | undefined) => string
  /** The form that a template of `Expr.define` gets. */
  readonly argument: (value: Operand) => string
  readonly constant: (params: Params, constant: Store.Constant) => string
  /** The form in which values are compared. Text is compared by code point, and times to the millisecond. */
  readonly comparable: (value: Operand, other: Store.Typed) => string
  /** A whole subquery. */
  readonly extreme: (fn: "min" | "max", value: Operand, from: string) => string
  readonly path: (params: Params, json: string, expression: Store.Path) => string
}

/** A float from which `floor(x + it)` rounds a half up, and nothing less than a half. */
export const almostHalf = 0.49999999999999994

/** From this size, a float has no digits beyond so many places. */
export const roundedAlready = (places: number): number => 2 ** 52 / Number(`1e${places}`)

const yearStart = (year: number): number => Date.UTC(year, 0) / 1000

/** In seconds. The calendar repeats after `length`, and a zone's offsets are known for one cycle from `start`. */
export const cycle = { start: yearStart(2101), length: 146_097 * 86_400 } as const

/** The keys of a JSON path, as MySQL and SQLite write it. */
export const jsonPath = (keys: Store.Path["keys"]): string =>
  `$${keys.map((key) => (typeof key === "number" ? `[${key}]` : `.${JSON.stringify(key)}`)).join("")}`

/** Where the path takes the first item of a list. PostgreSQL and MySQL would take any other value for a list of one. */
export const firstItems = (keys: Store.Path["keys"]): Array<number> => keys.flatMap((key, i) => (key === 0 ? [i] : []))
