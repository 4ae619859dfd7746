/** Names the shape of a `select` and an `include`, so that what was compiled for one call can serve the next. */
import { definitionOf } from "../model/definition.ts"
import { isPlain } from "../query/check.ts"
import { Link } from "../relation/link.ts"

const maxDepth = 40
const maxLength = 10_000

let classes = 0
const classIds = new WeakMap<object, string>()

const idOf = (value: object): string | undefined => {
  let id = classIds.get(value)
  if (id === undefined && definitionOf(value) !== undefined) classIds.set(value, (id = `#${++classes}`))
  return id
}

/** Unset for what may mean something else on the next call, such as criteria or a callback. */
export const shapeOf = (value: unknown, depth = 0): string | undefined => {
  if (value === undefined) return "_"
  if (typeof value === "string") return `${value.length}:${value}`
  if (typeof value === "number" || typeof value === "boolean") return `${value};`
  if (typeof value === "function") return idOf(value)
  if (depth > maxDepth) return undefined
  const isLink = value instanceof Link
  const members = (isLink ? value.options : value) as Readonly<Record<string, unknown>>
  if (!isLink && !Array.isArray(members) && !isPlain(members)) return undefined
  let shape = isLink ? "(" : Array.isArray(members) ? "[" : "{"
  for (const key in members) {
    const member = members[key as keyof typeof members]
    const inner = key === "where" && member !== undefined ? undefined : shapeOf(member, depth + 1)
    if (inner === undefined || shape.length > maxLength) return undefined
    shape += isLink ? inner : `${key.length}:${key}${inner}`
  }
  return `${shape})`
}
