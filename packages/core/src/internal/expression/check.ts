/** Checks the types of an expanded expression, from its leaves up. */
import { custom } from "./custom.ts"
import type { Subquery, Tree } from "./expand.ts"
import { functions } from "./functions.ts"
import { fieldTerm } from "./row.ts"
import { summary, tally } from "./subquery.ts"
import { maxDepth, Term, tooDeep, typedOf } from "./term.ts"

const fromOutside = (levels: number, term: Term): Term => {
  const { expression, valueType, sensitive, cost } = term
  return levels === 0
    ? term
    : new Term({ _tag: "Outer", levels, expression, ...typedOf(expression) }, valueType, sensitive, cost)
}

const subquery = (tree: Subquery, depth: number): Term => {
  const { fn, levels, related, value } = tree
  const { expression, valueType, sensitive, cost } =
    fn === "exists" || fn === "count" ? tally(fn, related!) : summary(fn, related!, check(value!, depth + 1))
  return fromOutside(levels, new Term(expression, valueType, sensitive || tree.sensitive, cost))
}

const application = ({ fn, operands }: Tree & { readonly _tag: "Call" }, depth: number): Term => {
  const terms = operands.map((operand) => check(operand, depth + 1))
  return typeof fn === "string" ? functions[fn].check(...terms) : custom(fn, terms)
}

/** Gives a `Term` for an expression, and any other value as it is. */
export const check = (tree: Tree, depth = 0): unknown => {
  if (tree._tag === "Value") return tree.value
  if (tree._tag === "Field") {
    const term = fieldTerm(tree.field)
    return depth + term.cost.depth > maxDepth ? tooDeep() : fromOutside(tree.levels, term)
  }
  const { expression, valueType, sensitive, cost } =
    tree._tag === "Subquery" ? subquery(tree, depth) : application(tree, depth)
  return new Term(expression, valueType, sensitive, { depth: cost.depth + 1, size: cost.size })
}
