/** Compiles an expression into a function of rows. */
import { type Store, StoreError, StoreValue } from "effect-repository"
import type { Row } from "../table.ts"
import { callOf, type Evaluate, strict } from "./calls.ts"
import { valueAt } from "./json.ts"
import { divide, sum } from "./numbers.ts"
import { plus, startOf } from "./time.ts"

/** A table whose rows an expression reads. */
export interface Source {
  /** Reads a column, stored or computed. */
  readonly valueOf: (column: Store.Column) => (row: Row) => Store.Value
  readonly related: (related: Store.Related) => {
    readonly rowsOf: (row: Row) => ReadonlyArray<Row>
    readonly inner: Source
  }
}

/** The row in hand comes first, then the rows around it. So do their sources. */
type Rows = ReadonlyArray<Row>

const summaryOf = ({ fn, value, ...result }: Store.Subquery, values: ReadonlyArray<Store.Value>): Store.Value => {
  if (fn === "sum") return sum(values, value!)
  if (values.length === 0) return null
  if (fn === "avg") return divide(sum(values, value!), values.length, result)
  const order = StoreValue.order(result.type)
  return values.reduce((best, each) => (order(each, best) < 0 === (fn === "min") ? each : best))
}

const subqueryOf = (sources: ReadonlyArray<Source>, subquery: Store.Subquery): Evaluate<Rows> => {
  const { fn } = subquery
  const { rowsOf, inner } = sources[0].related(subquery.related)
  if (fn === "count") return ([row]) => rowsOf(row).length
  if (fn === "exists") return ([row]) => rowsOf(row).length > 0
  const value = compile([inner, ...sources], subquery.value!)
  return (rows) => {
    const related = rowsOf(rows[0])
    if (fn === "first") return related.length === 0 ? null : value([related[0], ...rows])
    const values = related.map((row) => value([row, ...rows])).filter((each) => each !== null)
    return summaryOf(subquery, values)
  }
}

export const compile = (sources: ReadonlyArray<Source>, expression: Store.Expression): Evaluate<Rows> => {
  const all = (...operands: ReadonlyArray<Store.Expression>) => operands.map((each) => compile(sources, each))
  switch (expression._tag) {
    case "Read": {
      const read = sources[0].valueOf(expression.column)
      return (rows) => read(rows[0])
    }
    case "Outer": {
      const evaluate = compile(sources.slice(expression.levels), expression.expression)
      return (rows) => evaluate(rows.slice(expression.levels))
    }
    case "Constant":
      return () => expression.value
    case "Call":
      return callOf(expression, all(...expression.operands))
    case "Translate": {
      const letters = expression.letters()
      return strict(all(expression.text), (text: string) =>
        Array.from(text, (each) => letters.get(each) ?? each).join("")
      )
    }
    case "StartOf":
      return strict(all(expression.time), (time) => startOf(time, expression))
    case "Plus":
      return strict(all(expression.time, expression.amount), (time, amount) => plus(time, Number(amount), expression))
    case "Path":
      return strict(all(expression.json), (json) => valueAt(json, expression))
    case "Subquery":
      return subqueryOf(sources, expression)
    case "Custom": {
      const { evaluate } = expression
      if (evaluate === undefined) throw new StoreError({ message: "A function of Expr.define has no `evaluate`" })
      const operands = all(...expression.operands)
      return (rows) => evaluate(operands.map((operand) => operand(rows)))
    }
  }
}
