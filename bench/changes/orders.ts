/** The same table with and without the audit trail. */
import { PgClient } from "@effect/sql-pg"
import { Array as Arr, Layer, ManagedRuntime, Redacted, Schema } from "effect"
import { Column, Repository } from "effect-repository"
import { Audit } from "effect-repository/changes"
import { SqlStore, Table } from "effect-repository/sql"
import { type Rows, size } from "./bulkWrites.ts"

export const model = Schema.Struct({
  id: Column.id,
  code: Schema.String,
  customer: Schema.String,
  qty: Schema.Int,
  paid: Schema.Boolean,
  createdAt: Column.createdAt
})

export const rowsOf: Rows = (prefix, qty) =>
  Arr.makeBy(size, (i) => ({ code: `${prefix}-${i}`, customer: `Customer ${i % 500}`, qty, paid: false }))

/** Inside another function, `Audit.record` gets the changes and builds the entries itself, on PostgreSQL too. */
export const byHandler: typeof Audit.record = (changes) => Audit.record(changes)

export class Plain extends Repository.Service<Plain>()("Plain", { model, table: "plain", unique: [["code"]] }) {}

export class Audited extends Repository.Service<Audited>()("Audited", {
  model,
  table: "audited",
  unique: [["code"]],
  onChange: [Audit.record]
}) {}

export class Handled extends Repository.Service<Handled>()("Handled", {
  model,
  table: "audited",
  unique: [["code"]],
  onChange: [byHandler]
}) {}

export const open = (url: string) =>
  ManagedRuntime.make(
    Layer.mergeAll(
      Plain.layer,
      Audited.layer,
      Handled.layer,
      Layer.effectDiscard(Table.create(Plain, Audited, Audit.Entries))
    ).pipe(Layer.provide(SqlStore.layer), Layer.provideMerge(PgClient.layer({ url: Redacted.make(url) })))
  )
