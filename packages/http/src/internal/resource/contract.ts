/** A resource's options, checked and prepared once. The handlers and `HttpStore` both work from this. */
import { type Context, Schema } from "effect"
import { type Query, Relation, Repository } from "effect-repository"
import type { AnyEndpoint, NestedOptions, Options } from "../../Resource.ts"
import type { Parameter } from "../query/parameters.ts"
import { type Field, fieldNamed, limitOf, invalidOption, type Plain, type Rules, rulesOf } from "../query/rules.ts"
import { type Body, replacementOf } from "./body.ts"
import { bodiesOf, maxDepth } from "./nested.ts"
import { decimalPadder } from "./padDecimals.ts"
import { routes } from "./routes.ts"
import { type Codec, readsRows, rowSchema } from "./variants.ts"

type RawOptions = Options<Repository.Class, string, AnyEndpoint, Query.Include<Plain>, {}, string, Schema.Top>

export interface Contract {
  readonly name: string
  /** With no slash at its end, so empty for the root. */
  readonly path: string
  readonly service: Context.Key<unknown, unknown>
  readonly description: Repository.Description
  readonly compute: ((row: never) => object) | undefined
  /** Those of `description`, then the computed ones. */
  readonly fields: ReadonlyArray<Field>
  readonly endpoints: ReadonlySet<AnyEndpoint>
  readonly rules: Rules
  readonly trashed: boolean
  /** The key's fields, by their names in a path. */
  readonly key: ReadonlyArray<readonly [string, Field]>
  /** The name of the version field, if responses hold one. */
  readonly version: string | undefined
  /** Whether responses hold a version or an `updatedAt`, which a nested write moves too. */
  readonly stamped: boolean
  /** The keys of `nested` whose rows `include` reads. */
  readonly children: ReadonlyArray<string>
  /** The field that marks a trashed row, if the model has one. */
  readonly deletedAt: Field | undefined
  readonly json: Codec
  readonly padDecimals: ((row: Plain) => Plain) | undefined
  readonly create: Body
  readonly update: Body
  readonly replace: Body
  readonly upsert: Body
  readonly errors: ReadonlyArray<Schema.Top>
  readonly mapError: ((error: unknown) => unknown) | undefined
  readonly bodySize: number
  readonly bulkRows: number
}

export const contracts: WeakMap<object, () => Contract> = new WeakMap()

export const contractOf = (resource: object): Contract => {
  const contract = contracts.get(resource)
  if (contract === undefined) throw new TypeError("Expected a resource that Resource.make made")
  return contract()
}

interface Relations {
  readonly include?: Relation.Description["include"]
  readonly nested?: NestedOptions | undefined
}

const isLazy = (relation: Relation.Relation<unknown, unknown, unknown, unknown>): boolean => {
  const description = Relation.describe(relation)
  return description.lazy === true || hasLazyRelation(description)
}

/** Whether `declare` would need a class that was given as a function, and so may not exist yet. */
export const hasLazyRelation = ({ include = {}, nested = {} }: Relations, depth = 1): boolean =>
  Object.values(include).some(isLazy) ||
  (depth <= maxDepth &&
    Object.values(nested).some((given) =>
      "relation" in given ? isLazy(given.relation) || hasLazyRelation(given, depth + 1) : isLazy(given)
    ))

/** Of these parameters, the ones that the resource has turned on. */
export const accepted = ({ trashed }: Contract, parameters: ReadonlyArray<Parameter>): ReadonlyArray<Parameter> =>
  parameters.filter((parameter) => trashed || parameter !== "trashed")

/** `undefined` for an endpoint whose body is not one row. */
export const bodyFor = (contract: Contract, name: AnyEndpoint): Body | undefined =>
  name === "store" ? contract.create : name === "update" || name === "replace" ? contract[name] : undefined

const endpointsIn = (description: Repository.Description, options: RawOptions, hasTrash: boolean): Set<AnyEndpoint> => {
  const reads: ReadonlyArray<AnyEndpoint> = ["index", "show"]
  const names = options.endpoints ?? (description.readOnly ? reads : [...reads, "store", "update", "destroy"])
  for (const name of names) {
    if (!Object.hasOwn(routes, name)) {
      invalidOption(description, `"${name}" is not an endpoint; choose from ${Object.keys(routes).join(", ")}`)
    }
    if (description.readOnly && !reads.includes(name))
      invalidOption(description, `it is read-only, so it has no "${name}"`)
  }
  if (!hasTrash && (options.trashed || names.includes("restore"))) {
    invalidOption(description, "`trashed` and `restore` need a model with a Column.deletedAt")
  }
  return new Set(names)
}

export const declare = (repository: Repository.Class, options: RawOptions): Contract => {
  const description = Repository.describe(repository)
  const readable = Repository.describe(repository, options.compute)
  const rules = rulesOf(readable, options as never)
  const key = description.table.key.map(({ field }) => fieldNamed(description, "id", field))
  if (key.some(({ secrets }) => secrets !== "none"))
    invalidOption(description, "a sensitive key cannot be part of a URL")
  const title = options.name.replace(/(?:^|[^a-z\d]+)(.?)/gi, (_, first: string) => first.toUpperCase())
  const sent = new Set([...rules.fields, ...Object.keys(rules.include)])
  const { create, update } = bodiesOf(description, options, options.ignoreReadOnly === true ? sent : undefined)
  const guard = [...update.keys].filter(([, { field }]) => description.strictVersion && field?.role === "version")
  const deletedAt = description.fields.find(({ role }) => role === "deletedAt")
  return {
    name: options.name,
    path: (options.path ?? `/${options.name}`).replace(/\/$/, ""),
    service: repository as never,
    description,
    compute: options.compute,
    fields: readable.fields,
    endpoints: endpointsIn(description, options, deletedAt !== undefined),
    rules,
    trashed: options.trashed === true,
    key: key.map((field) => [key.length === 1 ? "id" : field.name, field]),
    json: Schema.toCodecJson(rowSchema(readable, rules.include).annotate({ identifier: `${title}Row` })),
    padDecimals: options.padDecimals === true ? decimalPadder(readable, rules.include) : undefined,
    version: description.fields.find(({ role, name }) => role === "version" && sent.has(name))?.name,
    stamped: description.fields.some(
      ({ role, name }) => (role === "version" || role === "updatedAt") && sent.has(name)
    ),
    children: Object.keys(options.nested ?? {}).filter((name) => readsRows(rules.include, name)),
    deletedAt,
    create,
    update,
    replace: replacementOf(bodiesOf(description, options, sent).update),
    upsert: { ...create, keys: new Map([...create.keys, ...guard]) },
    errors: options.errors ?? [],
    mapError: options.mapError,
    bodySize: limitOf(description, "bodySize", options.limits?.bodySize ?? 2 ** 20),
    bulkRows: limitOf(description, "bulkRows", options.limits?.bulkRows ?? 1000)
  }
}
