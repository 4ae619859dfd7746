/**
 * Runs the callbacks of an expression, and gives it as a tree that no longer depends on them. Only a relation needs an
 * effect, for its scope. So this is a generator that asks for each, and an expression without one costs no effect.
 */
import type * as Store from "../../Store.ts"
import type { Definition } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import { isPlain, type Plain } from "../query/check.ts"
import { functions } from "./functions.ts"
import { type Custom, Expression, type Node, type Operator, type Summary } from "./node.ts"
import { callWith, rowOf } from "./row.ts"
import { picksBySecret } from "./secrets.ts"
import { maxDepth, maxSize, mistake, named, tooDeep, tooLarge } from "./term.ts"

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

/** `levels` counts the subqueries between a part and the row that it starts from. */
export type Tree =
  /** `copy` shows what a plain object held at the time. */
  | { readonly _tag: "Value"; readonly value: unknown; readonly copy: unknown }
  | { readonly _tag: "Field"; readonly field: Field; readonly levels: number }
  | { readonly _tag: "Call"; readonly fn: Operator | Custom; readonly operands: ReadonlyArray<Tree> }
  | Subquery

/** Its last three members are filled in once the relation is known. */
export interface Subquery {
  readonly _tag: "Subquery"
  readonly fn: Summary
  readonly levels: number
  related: Store.Related | undefined
  sensitive: boolean
  value: Tree | undefined
}

/** The rows in reach, from the outermost. */
type Rows = ReadonlyArray<{ readonly row: object; readonly definition: Definition }>

type SubqueryNode = Node & { readonly _tag: "Subquery" }

/** A subquery that waits for its relation. */
interface Open {
  readonly tree: Subquery
  readonly node: SubqueryNode
  readonly rows: Rows
  readonly depth: number
}

interface Progress {
  parts: number
  readonly open: Array<Open>
}

const levelsTo = (rows: Rows, row: object | undefined): number => {
  const position = rows.findIndex((each) => each.row === row)
  return position < 0 ? -1 : rows.length - 1 - position
}

const treeOf = (operand: unknown, rows: Rows, depth: number, progress: Progress): Tree => {
  if (!(operand instanceof Expression))
    return { _tag: "Value", value: operand, copy: isPlain(operand) ? { ...operand } : operand }
  // A part that is used twice is visited twice, so a few lines of code can ask for billions.
  if (++progress.parts > maxSize) tooLarge()
  const { node } = operand
  if (node._tag === "Field") {
    const levels = levelsTo(rows, node.row)
    if (levels < 0) mistake(`"${node.field.name}" is a field of another callback's row`)
    return { _tag: "Field", field: node.field, levels }
  }
  if (depth === maxDepth) tooDeep()
  if (node._tag === "Subquery") {
    const levels = Math.max(0, levelsTo(rows, node.row))
    const tree: Subquery = {
      _tag: "Subquery",
      fn: node.fn,
      levels,
      related: undefined,
      sensitive: false,
      value: undefined
    }
    progress.open.push({ tree, node, rows: rows.slice(0, rows.length - levels), depth })
    return tree
  }
  const arity = node._tag === "Call" ? functions[node.operator].arity : 100
  // As in `texts.map(Expr.lower)`, which also passes an index and the list.
  const given = arity === 1 ? node.operands.slice(0, 1) : node.operands
  if (given.length > arity) {
    mistake(`${node._tag === "Call" ? `Expr.${node.operator}` : "a function"} takes at most ${arity} operands`)
  }
  const operands = given.map((each) => treeOf(each, rows, depth + 1, progress))
  return { _tag: "Call", fn: node._tag === "Call" ? node.operator : node.custom, operands }
}

const checkRelation = ({ fn, value }: SubqueryNode, { related, gives }: Resolved): void => {
  if (gives === "count") mistake(`Expr.${fn} needs the relation itself, and not Relation.count of it`)
  if (gives === "many" && (related.limit !== undefined || (related.offset ?? 0) > 0)) {
    mistake(`Expr.${fn} reads all the related rows, so its relation cannot have a \`limit\` or an \`offset\``)
  }
  if (fn === "exists" || fn === "count") return
  if (fn === "related" && gives !== "one") mistake("Expr.related needs a belongsTo or a hasOne")
  if (fn !== "related" && gives !== "many") mistake(`Expr.${fn} needs a hasMany or a manyToMany`)
  if (typeof value !== "function") mistake(`Expr.${fn} needs a function of the related row`)
}

const fill = ({ tree, node, rows, depth }: Open, resolved: Resolved, progress: Progress): void => {
  checkRelation(node, resolved)
  const { related, definition } = resolved
  tree.related = related
  tree.sensitive = picksBySecret(node.relation, definition)
  if (node.fn === "exists" || node.fn === "count") return
  const row = rowOf(definition)
  tree.value = treeOf(callWith(row, node.value), [...rows, { row, definition }], depth + 1, progress)
}

export type Named = ReadonlyArray<readonly [name: string, tree: Tree]>

/** Expands each expression that a callback gave for this row. */
export function* expand(expressions: Plain, row: object, definition: Definition): Walk<Named> {
  const trees: Array<Named[number]> = []
  const outermost = [{ row, definition }]
  for (const name of Object.keys(expressions)) {
    try {
      const progress: Progress = { parts: 0, open: [] }
      trees.push([name, treeOf(expressions[name], outermost, 0, progress)])
      // The list grows as the callbacks give further subqueries.
      for (const open of progress.open) {
        fill(
          open,
          yield { definition: open.rows[open.rows.length - 1].definition, relation: open.node.relation },
          progress
        )
      }
    } catch (error) {
      throw named(name, error)
    }
  }
  return trees
}
