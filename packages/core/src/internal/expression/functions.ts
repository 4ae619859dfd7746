/** The checker of each function, by name. Each takes terms and plain values. */
import { coalesce, comparison, isNull, logic, not, when } from "./logic.ts"
import type { Operator } from "./node.ts"
import { addition, divide, multiply, round } from "./numbers.ts"
import { path } from "./path.ts"
import type { Term } from "./term.ts"
import { concat, length, translation } from "./text.ts"
import { daysBetween, plus, startOf } from "./time.ts"

export interface Signature {
  readonly check: (...operands: ReadonlyArray<unknown>) => Term
  /** The most operands that it takes. One more would be ignored without a word. */
  readonly arity: number
}

const signature = (arity: number, check: Signature["check"]): Signature => ({ arity, check })

/** SQLite's functions take no more than 127 arguments. */
const many = 100

export const functions: Readonly<Record<Operator, Signature>> = {
  add: signature(2, addition("add")),
  subtract: signature(2, addition("subtract")),
  multiply: signature(2, multiply),
  divide: signature(2, divide),
  round: signature(2, round),
  eq: signature(2, comparison("eq", "=")),
  ne: signature(2, comparison("ne", "<>")),
  gt: signature(2, comparison("gt", ">")),
  gte: signature(2, comparison("gte", ">=")),
  lt: signature(2, comparison("lt", "<")),
  lte: signature(2, comparison("lte", "<=")),
  isNull: signature(1, isNull),
  and: signature(many, logic("and")),
  or: signature(many, logic("or")),
  not: signature(1, not),
  coalesce: signature(many, coalesce),
  when: signature(3, when),
  concat: signature(many, concat),
  length: signature(1, length),
  lower: signature(1, translation("lower")),
  fold: signature(1, translation("fold")),
  startOf: signature(3, startOf),
  plus: signature(3, plus),
  daysBetween: signature(2, daysBetween),
  path: signature(many, path)
}
