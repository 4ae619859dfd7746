/** Names the shape of a `select` and an `include`, so that what was compiled for one call can serve the next. */
import { Function } from "effect"
import { classOf, definitionOf } from "../model/definition.ts"
import { isPlain } from "../query/check.ts"
import { Link } from "./link.ts"

const maxDepth = 40
const maxLength = 10_000

let classes = 0
const classIds = new WeakMap<object, string>()

const idOf = (value: object): string | undefined => {
  let id = classIds.get(value)
  if (id === undefined && definitionOf(value) !== undefined) classIds.set(value, (id = `#${++classes}`))
  return id
}

const shapeOfMembers = (open: string, members: object, depth: number): string | undefined => {
  let shape = open
  for (const key in members) {
    const member: unknown = members[key as keyof typeof members]
    const inner = key === "where" && member !== undefined ? undefined : shapeOf(member, depth + 1)
    if (inner === undefined || shape.length > maxLength) return undefined
    shape += `${key.length}:${key}${inner}`
  }
  return `${shape})`
}

const shapeOfList = (items: ReadonlyArray<unknown>, depth: number): string | undefined => {
  let shape = "["
  for (const item of items) {
    const inner = shapeOf(item, depth + 1)
    if (inner === undefined || shape.length > maxLength) return undefined
    shape += inner
  }
  return `${shape}]`
}

const endsOf = Function.memoize(
  ({ options: { gives, target, ownKey, otherKey, pivot } }: Link): string | null =>
    shapeOf([gives, target, ownKey, otherKey, pivot]) ??
    // Only a relation that has a function in place of a class gets this far.
    shapeOf([gives, classOf(target), ownKey, otherKey, pivot && { ...pivot, through: classOf(pivot.through) }]) ??
    null
)

const shapeOfLink = (link: Link, depth: number): string | undefined => {
  const ends = endsOf(link)
  return ends === null ? undefined : shapeOfMembers(`(${ends}`, link.options.query, depth)
}

/** Unset for what may mean something else on the next call, such as criteria or a callback. */
export const shapeOf = (value: unknown, depth = 0): string | undefined => {
  if (value === undefined) return "_"
  if (typeof value === "string") return `${value.length}:${value}`
  if (typeof value === "number" || typeof value === "boolean") return `${value};`
  if (typeof value === "function") return idOf(value)
  if (depth > maxDepth) return undefined
  if (value instanceof Link) return shapeOfLink(value, depth)
  if (Array.isArray(value)) return shapeOfList(value, depth)
  return isPlain(value) ? shapeOfMembers("{", value, depth) : undefined
}
