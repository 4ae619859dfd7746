/** Turns a batch of changes into entries. It works on stored values, so a bulk write encodes nothing twice. */
import { Clock, Context, Effect, Function, Result } from "effect"
import { OnChange, Repository, type Store, StoreError } from "effect-repository"
import { Entries } from "../../AuditEntries.ts"
import { isSecret, keyFieldsOf, keyText, labelsOf } from "./label.ts"
import { isSame, toJson } from "./values.ts"

export const CurrentActor: Context.Reference<string | null> = Context.Reference<string | null>(
  "effect-repository/Audit/Actor",
  { defaultValue: () => null }
)

type Row = Readonly<Store.Row>

interface Recorded {
  readonly position: number
  readonly field: Repository.FieldDescription
  readonly secret: boolean
  /** `{"name":` for the first member of an object, and `,"name":` for a later one. */
  readonly first: string
  readonly later: string
}

const recordedOf = (field: Repository.FieldDescription, position: number): Recorded => {
  const label = `${JSON.stringify(field.name)}:`
  return { position, field, secret: isSecret(field), first: `{${label}`, later: `,${label}` }
}

const redacted = '"<redacted>"'

const withoutSecrets = (field: Repository.FieldDescription, decoded: object): string => {
  if (field.secrets === "all") return redacted
  const shown = field.encodePublic((decoded as Record<string, unknown>)[field.name])
  return Result.isSuccess(shown) ? toJson(field.column, shown.success) : redacted
}

const objectOf = (fields: ReadonlyArray<Recorded>, row: Row | null, decoded: object | null): string | null => {
  if (row === null) return null
  if (fields.length === 0) return "{}"
  // With `+`, the text would stay a tree of its parts, which is slow to collect and to send.
  const parts: Array<string> = []
  for (const { position, field, secret, first, later } of fields) {
    parts.push(
      parts.length === 0 ? first : later,
      secret ? withoutSecrets(field, decoded!) : toJson(field.column, row[position])
    )
  }
  parts.push("}")
  return parts.join("")
}

const planOf = Function.memoize((repository: Repository.Description) => {
  const { fields, scope, tenantField } = repository
  const all = fields.map(recordedOf)
  const key = keyFieldsOf(repository)
  return {
    key,
    keyPositions: key.map((field) => fields.indexOf(field)),
    tracked: all.filter((_, i) => fields[i].role !== "updatedAt" && fields[i].role !== "version"),
    tenant: fields.findIndex(({ name }) => name === tenantField),
    snapshot: scope !== undefined && tenantField === undefined ? all.filter((_, i) => !isSecret(fields[i])) : undefined
  }
})

const entries = Repository.describe(Entries)
const actorField = entries.fields.find(({ name }) => name === "actor")!

const cannotRecord = (reason: string, cause?: unknown): StoreError =>
  new StoreError({ message: `Cannot write to ${Entries.table}: ${reason}`, cause })

export const recordChanges = Effect.fnUntraced(function* (
  changes: ReadonlyArray<Repository.Change<object>>
): Effect.fn.Return<void, Store.Fault, OnChange.Current> {
  const { repository, store, stored } = yield* OnChange.current
  const { key, keyPositions, tracked, tenant, snapshot } = planOf(repository)
  const actor = actorField.encode(yield* CurrentActor)
  if (Result.isFailure(actor)) return yield* cannotRecord(`actor: ${actor.failure}`)
  const at = yield* Clock.currentTimeMillis

  const latest = stored.map(({ before, after }) => (after ?? before)!)
  const keyTexts = latest.map((row) =>
    keyText(
      key,
      keyPositions.map((position) => row[position])
    )
  )
  const keys = yield* labelsOf(keyTexts, key.some(isSecret))
  const tenantTexts = tenant < 0 ? [] : latest.map((row) => String(row[tenant]))
  const tenants = yield* labelsOf(tenantTexts, tenant >= 0 && isSecret(repository.fields[tenant]))

  const rows: Array<Array<Store.Value | undefined>> = []
  for (let i = 0; i < stored.length; i++) {
    const { before, after } = stored[i]
    const change = changes[i]
    const changed =
      before === null || after === null
        ? tracked
        : tracked.filter(({ field, position }) => !isSame(field.column, before[position], after[position]))
    if (changed.length === 0) continue
    const hasOneTenant = tenant >= 0 && latest[i][tenant] !== null && (before ?? after)![tenant] === latest[i][tenant]
    // In the order of the model's fields.
    rows.push([
      undefined,
      repository.table.name,
      keys[i],
      change.action,
      objectOf(changed, before, change.before),
      objectOf(changed, after, change.after),
      actor.success,
      at,
      repository.scope !== undefined,
      hasOneTenant ? tenants[i] : null,
      snapshot === undefined ? null : objectOf(snapshot, latest[i], null)
    ])
  }
  if (rows.length === 0) return
  yield* Effect.mapError(store.insert({ table: entries.table, rows, returning: false }), (error) =>
    error._tag === "StoreError" || error._tag === "TransactionConflict" ? error : cannotRecord(error.message, error)
  )
})
