/** Computed fields. No expression is ever sent: the caller may use only those that the resource itself computes. */
import { Equal, Predicate } from "effect"
import { type InvalidQuery, Repository, Store } from "effect-repository"
import { allowed, type Plain } from "../query/rules.ts"
import { invalid, isSecret, type Remote, sensitiveFieldError } from "./remote.ts"

/** A callback that reads the clock gives another time on each run. */
const clockTolerance = 5000

const isTime = (part: Plain): boolean => ((part["column"] ?? part) as Plain)["type"] === "timestamp"

/** A function inside an expression always comes with a name or an id, which is compared in its place. */
const isSame = (a: unknown, b: unknown): boolean => {
  if (a === b || (Predicate.isFunction(a) && Predicate.isFunction(b))) return true
  if (!Predicate.isObjectOrArray(a) || !Predicate.isObjectOrArray(b)) return Equal.equals(a, b)
  const [left, right] = [a as Plain, b as Plain]
  return Object.keys({ ...left, ...right }).every((key) =>
    key === "value" && isTime(left) && typeof left[key] === "number" && typeof right[key] === "number"
      ? Math.abs(left[key] - right[key]) <= clockTolerance
      : isSame(left[key], right[key])
  )
}

const mismatch = (remote: Remote, { field, expression }: Store.Computed): InvalidQuery | undefined => {
  const { contract } = remote
  const matches = (fields: Repository.Description["fields"]) =>
    fields.some(
      ({ name, column }) => name === field && Store.isComputed(column) && isSame(column.expression, expression)
    )
  if (matches(contract.fields) || matches(Repository.describe(contract.service as never, contract.compute).fields)) {
    return undefined
  }
  const names = contract.fields.filter(({ computed }) => computed).map(({ name }) => name)
  return invalid(
    remote,
    names.includes(field)
      ? `the resource computes "${field}" by another expression; give \`compute\` the same one on both sides`
      : `the resource does not compute "${field}"; ${allowed(names)}`
  )
}

/** Why a query cannot name this column, if it cannot. */
export const whyUnavailable = (remote: Remote, column: Store.Column): InvalidQuery | undefined => {
  if (isSecret(remote, column)) return sensitiveFieldError(remote, column)
  return Store.isComputed(column) ? mismatch(remote, column) : undefined
}
