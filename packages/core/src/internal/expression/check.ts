/**
 * Walks an expression and checks it. Only a relation needs an effect, for its scope. So the walk is a generator that
 * asks for each, and an expression without one costs no effect.
 */
import type * as Store from "../../Store.ts"
import type { Definition } from "../model/definition.ts"
import { custom } from "./custom.ts"
import { functions } from "./functions.ts"
import { Expression, type Node } from "./node.ts"
import { callWithRow, fieldTerm } from "./row.ts"
import { picksBySecret } from "./secrets.ts"
import { summary, tally } from "./subquery.ts"
import { maxDepth, mistake, Term, typedOf } from "./term.ts"

export interface Request {
  readonly definition: Definition
  readonly relation: unknown
}

/** A relation, with the other repository's scope and trash folded in. */
export interface Resolved {
  readonly related: Store.Related
  readonly definition: Definition
  readonly gives: "one" | "many" | "count"
}

export type Walk<A> = Generator<Request, A, Resolved>

/** The rows in reach, from the outermost. */
export type Rows = ReadonlyArray<{ readonly row: object; readonly definition: Definition }>

const tooDeep = (): never => mistake(`the expression is nested more than ${maxDepth} deep`)

const positionOf = (rows: Rows, row: object): number => rows.findIndex((each) => each.row === row)

const fromOutside = (levels: number, term: Term): Term => {
  const { expression, valueType, sensitive, cost } = term
  return levels === 0
    ? term
    : new Term({ _tag: "Outer", levels, expression, ...typedOf(expression) }, valueType, sensitive, cost)
}

function* subquery(node: Node & { _tag: "Subquery" }, all: Rows, depth: number): Walk<Term> {
  const { fn, relation, value } = node
  const own = node.row === undefined ? -1 : positionOf(all, node.row)
  const rows = own < 0 ? all : all.slice(0, own + 1)
  const levels = all.length - rows.length
  const { related, definition, gives } = yield { definition: rows[rows.length - 1].definition, relation }
  if (gives === "count") mistake(`Expr.${fn} needs the relation itself, and not Relation.count of it`)
  if (gives === "many" && (related.limit !== undefined || (related.offset ?? 0) > 0)) {
    mistake(`Expr.${fn} reads all the related rows, so its relation cannot have a \`limit\` or an \`offset\``)
  }
  const finish = ({ expression, valueType, sensitive, cost }: Term) =>
    fromOutside(levels, new Term(expression, valueType, sensitive || picksBySecret(relation, definition), cost))
  if (fn === "exists" || fn === "count") return finish(tally(fn, related))
  if (fn === "related" && gives !== "one") mistake("Expr.related needs a belongsTo or a hasOne")
  if (fn !== "related" && gives !== "many") mistake(`Expr.${fn} needs a hasMany or a manyToMany`)
  if (typeof value !== "function") return mistake(`Expr.${fn} needs a function of the related row`)
  const { row, result } = callWithRow(definition, value as (row: object) => unknown)
  return finish(summary(fn, related, yield* check(result, [...rows, { row, definition }], depth + 1)))
}

/** Gives a `Term` for an expression, and any other value as it is. */
export function* check(operand: unknown, rows: Rows, depth: number): Walk<unknown> {
  if (!(operand instanceof Expression)) return operand
  const { node } = operand
  if (node._tag === "Field") {
    const position = positionOf(rows, node.row)
    if (position < 0) mistake(`"${node.field.name}" is a field of another callback's row`)
    const term = fieldTerm(node.field)
    return depth + term.cost.depth > maxDepth ? tooDeep() : fromOutside(rows.length - 1 - position, term)
  }
  if (depth === maxDepth) tooDeep()
  const { expression, valueType, sensitive, cost } =
    node._tag === "Subquery" ? yield* subquery(node, rows, depth) : yield* application(node, rows, depth)
  return new Term(expression, valueType, sensitive, { ...cost, depth: cost.depth + 1 })
}

function* application(node: Node & { _tag: "Call" | "Custom" }, rows: Rows, depth: number): Walk<Term> {
  const arity = node._tag === "Call" ? functions[node.operator].arity : 100
  // As in `texts.map(Expr.lower)`, which also passes an index and the list.
  const given = arity === 1 ? node.operands.slice(0, 1) : node.operands
  if (given.length > arity) {
    mistake(`${node._tag === "Call" ? `Expr.${node.operator}` : "a function"} takes at most ${arity} operands`)
  }
  const operands: Array<unknown> = []
  for (const operand of given) operands.push(yield* check(operand, rows, depth + 1))
  return node._tag === "Call" ? functions[node.operator].check(...operands) : custom(node.custom, operands)
}
