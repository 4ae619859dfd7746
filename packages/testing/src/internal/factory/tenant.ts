/** Makes a tenant under which a repository's rows, and their parents, can be created. */
import { Effect, Option, Result } from "effect"
import { Repository, Store, type Tenant } from "effect-repository"
import { FactoryError } from "../../Errors.ts"
import { serviceIfProvided } from "../erased.ts"
import { distinctValue } from "./invent.ts"
import { countersOf } from "./recipe.ts"
import { createUnscoped } from "./rows.ts"

/** The repository and those that it refers to, nearest first, if they have a `Tenant.scope`. */
const scopedFrom = (repository: Repository.Class): Array<Repository.Class> => {
  const reached = new Set([repository])
  for (const each of reached) for (const { to } of Repository.describe(each).references) reached.add(to)
  return [...reached].filter((each) => Repository.describe(each).tenantField !== undefined)
}

/** The table of tenants, if the tenant's field refers to one, or is the table's own generated key. */
const ownerOf = (repository: Repository.Class): Array<{ readonly to: Repository.Class; readonly key: string }> => {
  const { references, fields, tenantField } = Repository.describe(repository)
  const reference = references.find((each) => each.fields.length === 1 && each.fields[0] === tenantField)
  if (reference !== undefined) return [{ to: reference.to, key: reference.toFields[0] }]
  const own = fields.find(({ name, role }) => name === tenantField && role === "identity")
  return own === undefined ? [] : [{ to: repository, key: own.name }]
}

const storedTenant = Effect.fnUntraced(function* (to: Repository.Class, key: string) {
  const failure = (problem: string, cause?: unknown) =>
    new FactoryError({ message: `Factory.withTenant could not create a row of ${to.key}: ${problem}`, cause })
  const repository = yield* serviceIfProvided(to)
  if (repository === undefined) return yield* failure(`provide ${to.key}.layer`)
  const row = yield* Effect.mapError(createUnscoped(to, repository), (cause) => failure(`${cause}`, cause))
  const { encode } = Repository.describe(to).fields.find(({ name }) => name === key)!
  // The stored value has no brand or `Option` around it.
  return Result.getOrElse(encode(row[key]), () => row[key])
})

const inventedTenant = Effect.fnUntraced(function* (scoped: Repository.Class) {
  const description = Repository.describe(scoped)
  const field = description.fields.find(({ name }) => name === description.tenantField)!
  // By the store, so that two repositories are not given the same tenant.
  const owner = Option.getOrUndefined(yield* Effect.serviceOption(Store.Store)) ?? (yield* serviceIfProvided(scoped))
  return yield* distinctValue(description, field, ++countersOf(owner ?? description.table).tenants)
})

/** `undefined` if no scope needs one. */
export const newTenant = (repository: Repository.Class): Effect.Effect<Tenant.Id | undefined, FactoryError> =>
  Effect.suspend(() => {
    const scoped = scopedFrom(repository)
    if (scoped.length === 0) return Effect.undefined
    const owner = scoped.flatMap(ownerOf).at(0)
    const tenant = owner === undefined ? inventedTenant(scoped[0]) : storedTenant(owner.to, owner.key)
    return tenant as Effect.Effect<Tenant.Id, FactoryError>
  })
