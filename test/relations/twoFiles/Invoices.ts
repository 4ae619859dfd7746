import { Schema } from "effect"
import { Column, Pipes, Relation, Repository } from "effect-repository"
import { Resource } from "effect-repository/http"
import { Lines } from "./Lines.ts"

export const lines = Relation.hasMany(() => Lines, "invoiceId")

export class Invoices extends Repository.Service<Invoices>()("Invoices", {
  model: Schema.Struct({ id: Column.id, number: Schema.String }),
  table: "invoices",
  pipes: { save: [Pipes.nested({ lines })], delete: [Pipes.cascade(lines)] }
}) {}

export const invoices = Resource.make(Invoices, { name: "invoices", include: { lines }, nested: { lines } })
