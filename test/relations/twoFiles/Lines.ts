import { Schema } from "effect"
import { Column, Relation, Repository } from "effect-repository"
import { Invoices } from "./Invoices.ts"

export class Lines extends Repository.Service<Lines>()("Lines", {
  model: Schema.Struct({ id: Column.id, invoiceId: Schema.Int, qty: Schema.Int }),
  table: "lines",
  references: { invoiceId: () => Invoices }
}) {}

export const invoice = Relation.belongsTo(() => Invoices, "invoiceId")
