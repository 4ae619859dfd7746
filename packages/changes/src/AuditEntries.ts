/** The table of the audit trail. `Audit` exports all of it too. Its columns are a stored format. */
import { Effect, Option, Schema } from "effect"
import { Column, Criteria, Repository, Tenant } from "effect-repository"
import { Model } from "effect/schema"
import { digest, labelOf } from "./internal/audit/label.ts"

// Entries are written far more often than searched.
const Fields = Schema.NullOr(Column.storedAs(Schema.Record(Schema.String, Schema.Json), "text"))

/** One change of one row. */
export class Entry extends Model.Class<Entry>("AuditEntry")({
  id: Column.id,
  table: Schema.String,
  /** The row's key as text, or a JSON list of texts. A key that is secret or very long is replaced by its digest. */
  key: Schema.String,
  action: Schema.Literals(["create", "update", "delete", "forceDelete", "restore"]),
  /** The old values of the fields that changed. `null` for a create. */
  before: Fields,
  /** Their new values. `null` when the row was removed. */
  after: Fields,
  actor: Schema.NullOr(Schema.String),
  at: Column.createdAt,
  /** Whether the audited repository has a scope. */
  scoped: Model.Sensitive(Schema.Boolean),
  /** Under `Tenant.scope`, the row's tenant. `null` for a change that moved the row to another. */
  tenant: Model.Sensitive(Schema.NullOr(Schema.String)),
  /** Under any other scope, the row's fields that hold no secret, for `history` to test the scope on. */
  snapshot: Model.Sensitive(Fields)
}) {}

const visibleEntries: Effect.Effect<Criteria.Criteria<Entry>> = Effect.gen(function* () {
  const tenant = yield* Effect.option(Tenant.current)
  if (Option.isNone(tenant)) return Criteria.not({ scoped: true })
  const id = String(tenant.value)
  // The entries of a table whose tenant field is secret hold the digest.
  const labels = [yield* labelOf(id, false), yield* digest(id)]
  return Criteria.or({ scoped: false }, { tenant: Criteria.oneOf(labels) })
})

/**
 * The entries of every audited table. It shows those of tables without a scope, and those of the caller's tenant.
 * `withoutScope()` shows all.
 */
export class Entries extends Repository.Service<Entries>()("effect-repository/Audit/Entries", {
  model: Entry,
  table: "audit_entries",
  columns: { table: "table_name", key: "row_key", before: "old_values", after: "new_values", at: "changed_at" },
  indexes: [["key", "table"]],
  scope: visibleEntries
}) {}
