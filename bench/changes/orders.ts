/** The same table with and without the audit trail. */
import { PgClient } from "@effect/sql-pg"
import { Layer, ManagedRuntime, Redacted, Schema } from "effect"
import { Column, Repository } from "effect-repository"
import { Audit } from "effect-repository/changes"
import { SqlStore, Table } from "effect-repository/sql"

const model = Schema.Struct({
  id: Column.id,
  code: Schema.String,
  customer: Schema.String,
  qty: Schema.Int,
  paid: Schema.Boolean,
  createdAt: Column.createdAt
})

export class Plain extends Repository.Service<Plain>()("Plain", { model, table: "plain", unique: [["code"]] }) {}

export class Audited extends Repository.Service<Audited>()("Audited", {
  model,
  table: "audited",
  unique: [["code"]],
  onChange: [Audit.record]
}) {}

export const open = (url: string) =>
  ManagedRuntime.make(
    Layer.mergeAll(Plain.layer, Audited.layer, Layer.effectDiscard(Table.create(Plain, Audited, Audit.Entries))).pipe(
      Layer.provide(SqlStore.layer),
      Layer.provideMerge(PgClient.layer({ url: Redacted.make(url) }))
    )
  )
