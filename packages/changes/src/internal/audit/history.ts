/** Reads a row's entries, and keeps those that the caller's scope allows. */
import { Effect, Predicate, Result } from "effect"
import { InvalidQuery, OnChange, Repository, type Store, Tenant } from "effect-repository"
import { Entries, type Entry } from "../../AuditEntries.ts"
import { isSecret, keyFieldsOf, keyText, labelOf } from "./label.ts"
import { fromJson } from "./values.ts"

const keyOf = (description: Repository.Description, target: unknown): Effect.Effect<string, InvalidQuery> => {
  const fields = keyFieldsOf(description)
  const values = fields.map((field): Result.Result<Store.Value, string> => {
    if (Predicate.isObject(target) && Object.hasOwn(target, field.name)) return field.encode(target[field.name])
    return fields.length === 1 ? field.encode(target) : Result.fail(`Missing ${field.name}`)
  })
  return Result.match(Result.all(values), {
    onSuccess: (key) => labelOf(keyText(fields, key), fields.some(isSecret)),
    onFailure: (reason) =>
      Effect.fail(new InvalidQuery({ table: description.table.name, reason: `the key is not valid: ${reason}` }))
  })
}

/** The row before the change and after it, as far as the entry knows them. */
const sidesOf = ({ fields }: Repository.Description, { snapshot, before }: Entry) =>
  [snapshot ?? {}, snapshot === null ? {} : { ...snapshot, ...before }].map((values) =>
    fields.map((field) =>
      Object.hasOwn(values, field.name) && !isSecret(field) ? fromJson(field.column, values[field.name]) : undefined
    )
  )

export const historyOf = Effect.fnUntraced(function* <C extends Repository.Class>(
  repository: C,
  target: unknown,
  withoutScope: boolean
) {
  const description = Repository.describe(repository)
  const { table, scope, fields, tenantField } = description
  const entries = (yield* Entries).withoutScope()
  const where = { table: table.name, key: yield* keyOf(description, target) }
  if (withoutScope || scope === undefined) return yield* entries.all({ where, orderBy: { id: "asc" } })

  const tenant = fields.find(({ name }) => name === tenantField)
  if (tenant !== undefined) {
    // The scope refuses a missing tenant, and one of the wrong type, as it does for any read.
    yield* OnChange.withinScope(repository, [])
    const id = yield* Effect.orDie(Tenant.current)
    const label = yield* labelOf(String(Result.getOrElse(tenant.encode(id), () => id)), isSecret(tenant))
    return yield* entries.all({ where: { ...where, tenant: label }, orderBy: { id: "asc" } })
  }
  const all = yield* entries.all({ where, orderBy: { id: "asc" } })
  const within = yield* OnChange.withinScope(
    repository,
    all.flatMap((entry) => sidesOf(description, entry))
  )
  return all.filter((_, i) => within[2 * i] && within[2 * i + 1])
})
