/** An expression as the user wrote it. Nothing is checked until a repository compiles it. */
import type { Schema } from "effect"
import type { Field } from "../model/field.ts"

export type Operator =
  | "add"
  | "subtract"
  | "multiply"
  | "divide"
  | "round"
  | "eq"
  | "ne"
  | "gt"
  | "gte"
  | "lt"
  | "lte"
  | "isNull"
  | "and"
  | "or"
  | "not"
  | "coalesce"
  | "when"
  | "concat"
  | "length"
  | "lower"
  | "fold"
  | "startOf"
  | "plus"
  | "daysBetween"
  | "path"

export type Summary = "related" | "exists" | "count" | "sum" | "avg" | "min" | "max"

export interface Custom {
  readonly result: Schema.Top
  readonly postgres?: ((...operands: Array<string>) => string) | undefined
  readonly sqlite?: ((...operands: Array<string>) => string) | undefined
  readonly mysql?: ((...operands: Array<string>) => string) | undefined
  readonly evaluate?: ((...operands: never) => unknown) | undefined
}

export type Node =
  /** `row` is the object that the callback was given, which tells a subquery's row from the rows around it. */
  | { readonly _tag: "Field"; readonly field: Field; readonly row: object }
  | { readonly _tag: "Call"; readonly operator: Operator; readonly operands: ReadonlyArray<unknown> }
  /** `row` is the row in whose callback it was made, if any. The relation starts from that row. */
  | {
      readonly _tag: "Subquery"
      readonly fn: Summary
      readonly relation: unknown
      readonly value: unknown
      readonly row: object | undefined
    }
  | { readonly _tag: "Custom"; readonly custom: Custom; readonly operands: ReadonlyArray<unknown> }

/** A class, so that parsed JSON can never be one. */
export class Expression {
  readonly node: Node
  constructor(node: Node) {
    this.node = node
  }
  /** Stops `${row.name}` and `row.qty + 1`, which would otherwise give a constant of nonsense. */
  [Symbol.toPrimitive](): never {
    throw new TypeError("An expression has no value in JavaScript: use Expr.concat, Expr.add and the like")
  }
}

let current: object | undefined

/** The row whose callback is running. */
export const currentRow = (): object | undefined => current

export const within = <A>(row: object, run: () => A): A => {
  const outer = current
  current = row
  try {
    return run()
  } finally {
    current = outer
  }
}
