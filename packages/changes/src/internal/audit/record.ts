/** Turns a batch of changes into entries. It works on stored values, so a bulk write encodes nothing twice. */
import { Clock, Context, Effect, Function, Result } from "effect"
import { OnChange, type Repository, type Store, StoreError } from "effect-repository"
import { type DescribeLog, withChangeLog } from "#changeLog"
import { Entries } from "../../AuditEntries.ts"
import { isSecret, keyText, labelsOf } from "./label.ts"
import { auditedFields, entries, entryField, layoutOf, redacted } from "./layout.ts"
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

const redactedJson = JSON.stringify(redacted)

const withoutSecrets = (field: Repository.FieldDescription, decoded: object): string => {
  if (field.secrets === "all") return redactedJson
  const shown = field.encodePublic((decoded as Record<string, unknown>)[field.name])
  return Result.isSuccess(shown) ? toJson(field.column, shown.success) : redactedJson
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
  const { key, tracked, tenant, snapshot } = auditedFields(repository)
  const positionOf = (field: Repository.FieldDescription) => repository.fields.indexOf(field)
  const recorded = (field: Repository.FieldDescription) => recordedOf(field, positionOf(field))
  return {
    key,
    keyPositions: key.map(positionOf),
    tracked: tracked.map(recorded),
    tenant: tenant === undefined ? -1 : positionOf(tenant),
    snapshot: snapshot?.map(recorded)
  }
})

const [tableField, actorField, atField, scopedField] = (["table", "actor", "at", "scoped"] as const).map(entryField)

const cannotRecord = (reason: string, cause?: unknown): StoreError =>
  new StoreError({ message: `Cannot write to ${Entries.table}: ${reason}`, cause })

const writeEntries = Effect.fnUntraced(function* (
  changes: ReadonlyArray<Repository.Change<object>>
): Effect.fn.Return<void, Store.Fault, OnChange.Current> {
  const { repository, store, stored } = yield* OnChange.current
  const { key, keyPositions, tracked, tenant, snapshot } = planOf(repository)
  const actor = actorField.encode(yield* CurrentActor)
  if (Result.isFailure(actor)) return yield* cannotRecord(`actor: ${actor.failure}`)
  const at = (yield* Clock.Clock).currentTimeMillisUnsafe()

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

/** An actor that is not valid is left to the handler, which says so. */
const describeEntries: DescribeLog = (repository) =>
  Effect.withFiber((fiber) => {
    const layout = layoutOf(repository)
    const actor = actorField.encode(fiber.getRef(CurrentActor))
    if (layout === undefined || Result.isFailure(actor)) return Effect.undefined
    const values = new Map<Store.Column, Store.Value>([
      [tableField.column, repository.table.name],
      [actorField.column, actor.success],
      [atField.column, fiber.getRef(Clock.Clock).currentTimeMillisUnsafe()],
      [scopedField.column, repository.scope !== undefined]
    ])
    return Effect.succeed({ layout, values })
  })

export const recordChanges: (
  changes: ReadonlyArray<Repository.Change<object>>
) => Effect.Effect<void, Store.Fault, OnChange.Current> = withChangeLog(writeEntries, describeEntries)
