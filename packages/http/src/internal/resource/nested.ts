/** The keys of a body that `Pipes.nested` takes: child rows, or the keys of a many-to-many relation. */
import { Predicate, Schema, Struct } from "effect"
import { Relation, Repository } from "effect-repository"
import type { NestedOptions } from "../../Resource.ts"
import { type Field, invalidOption, type Plain } from "../query/rules.ts"
import { type Body, bodyOf, type Key, keyOf, type Nested, schemaOf, writableOf, type WritableOptions } from "./body.ts"
import { type Codec, variantOf } from "./variants.ts"

export interface BodyOptions extends WritableOptions {
  readonly nested?: NestedOptions | undefined
}

type Related = Relation.Relation<unknown, unknown, unknown, unknown>

export const maxDepth = 32

const keysFor = (description: Repository.Description, fields: ReadonlyArray<Field>): Array<[string, Key]> => {
  const json = variantOf(description, "json")
  return fields.map((field) => {
    if (field.secrets !== "none") invalidOption(description, "a body cannot name a nested row by a sensitive key")
    return [field.name, { ...keyOf(field.name, json.get(field.name)!), field, required: true, secret: false }]
  })
}

const without = (body: Body, names: ReadonlyArray<string>): Body => ({
  ...body,
  keys: new Map([...body.keys].filter(([name]) => !names.includes(name)))
})

/** What a response may hold of such a row, and so what a client may send back. */
const sentKeys = (relation: Related): Set<string> => {
  const { target, compute, include = {} } = Relation.describe(relation)
  const fields = Repository.describe(target, compute).fields.filter(({ secrets }) => secrets !== "all")
  return new Set([...fields.map(({ name }) => name), ...Object.keys(include)])
}

const attachedOf = (
  description: Repository.Description,
  joined: ReadonlyArray<Field>,
  ignored: Body["ignored"]
): Nested => {
  const keys = new Map(keysFor(description, joined))
  const body: Body = { table: description.table.name, partial: true, keys, ignored }
  const [only] = keys.size === 1 ? keys.values() : []
  return {
    many: true,
    bareKey: only,
    bodyFor: () => body,
    sendable: (item) => Struct.pick(item, [...keys.keys()]),
    item: only?.schema ?? schemaOf(body),
    secretChildren: []
  }
}

const childrenOf = (
  service: Repository.Class,
  foreignKey: ReadonlyArray<string>,
  bodies: Bodies,
  many: boolean
): Nested => {
  const description = Repository.describe(service)
  const [create, update] = [without(bodies.create, foreignKey), without(bodies.update, foreignKey)]
  const key = description.fields.filter(
    ({ name, column }) => description.table.key.includes(column) && !foreignKey.includes(name)
  )
  // A key that a new row brings does not tell a create from an update, so such an item must be fit for both.
  const mayBeNew = key.every(({ name }) => create.keys.has(name))
  const isFixed = ({ field }: Key) => field?.updatable === false
  const changes = mayBeNew
    ? [...create.keys]
        .filter(([name, each]) => update.keys.has(name) || isFixed(each))
        .map(([name, each]): [string, Key] => [name, { ...each, required: false }])
        .concat([...update.keys].filter(([, each]) => each.field?.role === "version"))
    : update.keys
  const existing: Body = { ...update, keys: new Map([...changes, ...keysFor(description, key)]) }
  const holdsSecrets = [...existing.keys.values()].some(({ encoding }) => encoding !== undefined)
  const bodyFor = (item: Plain) => (key.every(({ name }) => Predicate.isNotNullish(item[name])) ? existing : create)
  // Only what the child's repository would drop, so that the body refuses whatever would be lost.
  const isDropped = (item: Plain, { name, role, updatable, insert }: Field) =>
    foreignKey.includes(name) ||
    (bodyFor(item) === existing
      ? !updatable && role !== "version" && !existing.keys.has(name)
      : insert === "never" || role === "identity")
  return {
    many,
    bareKey: undefined,
    bodyFor,
    sendable: (item) => {
      const dropped = description.fields.filter((field) => isDropped(item, field)).map(({ name }) => name)
      return Object.fromEntries(
        Object.entries(item).filter(([name, value]) => value !== undefined && !dropped.includes(name))
      )
    },
    item: Schema.Union([schemaOf(existing), schemaOf(create)]),
    secretChildren: [...(holdsSecrets ? [service as never] : []), ...(update.secretChildren ?? [])]
  }
}

const nestedKey = (
  parent: Repository.Description,
  name: string,
  given: NestedOptions[string],
  ignores: boolean,
  depth: number
): Key => {
  const { relation, ...options } = "relation" in given ? given : { relation: given }
  const { gives, kind, target, otherKey } = Relation.describe(relation)
  if (gives === "count" || kind === "belongsTo") {
    invalidOption(parent, `\`nested\` needs a hasMany, a hasOne or a manyToMany for "${name}"`)
  }
  if (depth > maxDepth) invalidOption(parent, `\`nested\` may go at most ${maxDepth} deep`)
  const description = Repository.describe(target)
  const joined = description.fields.filter(({ name: field, column }) =>
    otherKey === undefined ? description.table.key.includes(column) : otherKey.includes(field)
  )
  const ignored = ignores ? sentKeys(relation) : undefined
  const nested =
    kind === "manyToMany"
      ? attachedOf(description, joined, ignored)
      : childrenOf(
          target,
          joined.map((field) => field.name),
          bodiesOf(description, options as BodyOptions, ignored, depth + 1),
          kind === "hasMany"
        )
  const schema: Codec = nested.many ? Schema.Array(nested.item) : Schema.NullOr(nested.item)
  return { ...keyOf(name, schema), nested }
}

export interface Bodies {
  readonly create: Body
  readonly update: Body
}

/** With `ignored`, the bodies and those of their children drop the keys that a response holds and they cannot set. */
export const bodiesOf = (
  description: Repository.Description,
  options: BodyOptions,
  ignored: Body["ignored"],
  depth = 1
): Bodies => {
  const writable = writableOf(description, options)
  const nested = Object.entries(options.nested ?? {}).map(([name, given]) => {
    if (Object.hasOwn(writable.input, name) || description.fields.some((field) => field.name === name)) {
      invalidOption(description, `\`nested\` cannot name "${name}", which is a field or a key of \`input\``)
    }
    return [name, nestedKey(description, name, given, ignored !== undefined, depth)] as const
  })
  const secretChildren = [...new Set(nested.flatMap(([, key]) => key.nested!.secretChildren))]
  const withNested = (body: Body): Body => ({
    ...body,
    keys: new Map([...body.keys, ...nested]),
    ignored,
    secretChildren
  })
  return {
    create: withNested(bodyOf(description, "jsonCreate", writable)),
    update: withNested(bodyOf(description, "jsonUpdate", writable))
  }
}
