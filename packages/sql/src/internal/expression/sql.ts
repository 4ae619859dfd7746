/** SQL for an expression, as far as the databases agree on it. */
import { type Store, StoreError } from "effect-repository"
import type { ExpressionDialect, Operand } from "../dialect/expressions.ts"
import type { Params } from "../dialect/statement.ts"

/** A table of the statement, whose row an expression reads. */
export interface Source {
  readonly ref: (column: Store.Column) => string
  /** The same column as JSON text, although an existing table may keep it in an array type. */
  readonly json: (column: Store.Column) => string
  readonly isMixed: (column: Store.Column) => boolean
  readonly condition: (filter: Store.Filter) => string
  /** `from` is `FROM … WHERE …`, and `order` gives an `ORDER BY` or nothing. */
  readonly related: (related: Store.Related) => {
    readonly from: string
    readonly order: () => string
    readonly inner: Source
  }
}

export interface Context {
  readonly name: string
  readonly dialect: ExpressionDialect
  readonly params: Params
  /** The row in hand comes first, then the rows around it. */
  readonly sources: ReadonlyArray<Source>
}

const operandOf = (context: Context, expression: Store.Expression): Operand => {
  const { type, nullable, precision, scale } = expression
  return { type, nullable, precision, scale, sql: valueOf(context, expression) }
}

const outside = (context: Context, { levels }: Store.Outer): Context => ({
  ...context,
  sources: context.sources.slice(levels)
})

/** A comparison of a column with a constant is a plain filter, which an index can answer. */
const asFilter = ({ fn, operands: [a, b] }: Store.Call): Store.Filter | undefined => {
  if (a._tag !== "Read" || b._tag !== "Constant" || b.value === null || a.type === "text") return undefined
  if (fn !== "=" && fn !== "<" && fn !== "<=" && fn !== ">" && fn !== ">=") return undefined
  // Equal decimals may be written differently, and a filter expects the column's format.
  if (a.type === "decimal") return undefined
  const toMillisecond = a.type === "timestamp" || undefined
  return { _tag: "Compare", column: a.column, operator: fn, value: b.value, toMillisecond }
}

const tests = new Set<Store.Call["fn"]>(["=", "<>", "<", "<=", ">", ">=", "isNull", "and", "or", "not"])

/** True where the expression is. Elsewhere it is false or NULL. */
export const testOf = (context: Context, expression: Store.Expression): string => {
  if (expression._tag === "Custom") return customOf(context, expression)
  if (expression._tag !== "Call" || !tests.has(expression.fn)) return valueOf(context, expression)
  const { fn, operands } = expression
  if (fn === "isNull") return `(${valueOf(context, operands[0])} IS NULL)`
  if (fn === "not") return `(${testOf(context, operands[0])} IS NOT TRUE)`
  if (fn === "and" || fn === "or")
    return `(${operands.map((each) => testOf(context, each)).join(` ${fn.toUpperCase()} `)})`
  const filter = asFilter(expression)
  if (filter !== undefined) return `(${context.sources[0].condition(filter)})`
  const [a, b] = operands.map((each) => operandOf(context, each))
  return `(${context.dialect.comparable(a, b)} ${fn} ${context.dialect.comparable(b, a)})`
}

const callOf = (context: Context, call: Store.Call): string => {
  const { dialect, params } = context
  const { fn, operands } = call
  if (tests.has(fn)) return `(${testOf(context, call)} IS TRUE)`
  const at = (i: number) => operandOf(context, operands[i])
  const all = () => operands.map((each) => valueOf(context, each))
  switch (fn) {
    case "add":
    case "subtract":
    case "multiply":
    case "divide":
      return dialect.arithmetic(fn, at(0), at(1), call)
    case "round":
      return call.type === "float"
        ? dialect.roundFloat(params, at(0).sql, (operands[1] as Store.Constant).value as number)
        : dialect.roundDecimal(at(0), call.scale!)
    case "cast":
      return call.type === "text"
        ? at(0).sql
        : call.type === "timestamp"
          ? dialect.fromDate(at(0).sql)
          : dialect.cast(at(0), call)
    case "limit":
      return dialect.limit(at(0))
    case "coalesce":
      return `COALESCE(${all().join(", ")})`
    case "when":
      return `(CASE WHEN ${testOf(context, operands[0])} THEN ${at(1).sql} ELSE ${at(2).sql} END)`
    case "concat":
      return dialect.concat(all())
    case "length":
      return dialect.length(at(0).sql)
    default:
      return dialect.daysBetween(at(0).sql, at(1).sql)
  }
}

/** Whether it reads a column of the row in hand, other than inside a subquery. */
const readsOwnRow = (expression: Store.Expression): boolean =>
  expression._tag === "Read" || (expression._tag === "Call" && expression.operands.some(readsOwnRow))

const subqueryOf = (context: Context, { fn, related, value }: Store.Subquery): string => {
  const { dialect, sources } = context
  const { from, order, inner } = sources[0].related(related)
  if (fn === "count") return `(SELECT COUNT(*) ${from})`
  if (fn === "exists") return `(EXISTS (SELECT 1 ${from}))`
  const given = operandOf({ ...context, sources: [inner, ...sources] }, value!)
  if (fn === "first") return `(SELECT ${given.sql} ${from}${order()} LIMIT 1)`
  // SQL hands an aggregate that names only outer columns to the outer query.
  const own = `${inner.ref(related.on[0].inner)} IS NOT NULL`
  const operand = readsOwnRow(value!) ? given : { ...given, sql: `(CASE WHEN ${own} THEN ${given.sql} END)` }
  return fn === "min" || fn === "max" ? dialect.extreme(fn, operand, from) : dialect.total(fn, operand, from)
}

/** In the form of a stored column. A column is left bare, so that an index on an expression of it can be used. */
const storedOf = (context: Context, expression: Store.Expression): string => {
  if (expression._tag === "Outer") return storedOf(outside(context, expression), expression.expression)
  if (expression._tag === "Read") return context.sources[0].ref(expression.column)
  return `(${context.dialect.argument(operandOf(context, expression))})`
}

const customOf = (context: Context, { templates, operands }: Store.Custom): string => {
  const pieces = templates[context.name]
  if (pieces === undefined)
    throw new StoreError({ message: `A function of Expr.define has no \`${context.name}\` template` })
  const known: Array<string | undefined> = []
  const sql = pieces.map((piece) =>
    typeof piece === "string" ? piece : (known[piece] ??= storedOf(context, operands[piece]))
  )
  return `(${sql.join("")})`
}

const valueOf = (context: Context, expression: Store.Expression): string => {
  const { dialect, params } = context
  switch (expression._tag) {
    case "Read": {
      const { column } = expression
      const [source] = context.sources
      const ref = column.items === undefined ? source.ref(column) : source.json(column)
      return dialect.read(column, ref, source.isMixed(column))
    }
    case "Outer":
      return valueOf(outside(context, expression), expression.expression)
    case "Constant":
      return dialect.constant(params, expression)
    case "Call":
      return callOf(context, expression)
    case "Translate":
      return dialect.translate(params, valueOf(context, expression.text), expression)
    case "StartOf": {
      const { time } = expression
      const ref = time._tag === "Read" ? context.sources[0].ref(time.column) : undefined
      return dialect.startOf(params, valueOf(context, time), expression, ref)
    }
    case "Plus":
      return dialect.plus(valueOf(context, expression.time), valueOf(context, expression.amount), expression)
    case "Path":
      return dialect.path(params, valueOf(context, expression.json), expression)
    case "Subquery": {
      const sql = subqueryOf(context, expression)
      return dialect.hoist?.(sql) ?? sql
    }
    case "Custom": {
      const sql = dialect.read(expression.result, customOf(context, expression))
      return expression.type === "boolean" && !expression.nullable ? `(${sql} IS TRUE)` : sql
    }
  }
}

/** Looks like a stored column of its type. */
export const columnOf = (context: Context, { expression, scale }: Store.Computed): string =>
  `(${context.dialect.write(operandOf(context, expression), scale)})`
