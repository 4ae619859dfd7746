/** What has been sold. */
import { DateTime, Schema } from "effect"
import { Column, Criteria, Repository } from "effect-repository"
import { Model } from "effect/schema"
import { Money, Tracks } from "./catalog.ts"
import { Customers } from "./people.ts"

const OptionalText = Schema.NullOr(Schema.String)

export class Invoice extends Model.Class<Invoice>("Invoice")({
  id: Column.id,
  customerId: Schema.Int,
  invoiceDate: Schema.DateTimeUtc,
  billingAddress: OptionalText,
  billingCity: OptionalText,
  billingState: OptionalText,
  billingCountry: OptionalText,
  billingPostalCode: OptionalText,
  total: Money
}) {}

/** A named criterion is just a function. */
export const datedIn = (year: number): Criteria.Criteria<Invoice> => ({
  invoiceDate: Criteria.and(
    Criteria.gte(DateTime.makeUnsafe({ year })),
    Criteria.lt(DateTime.makeUnsafe({ year: year + 1 }))
  )
})

export class Invoices extends Repository.Service<Invoices>()("Invoices", {
  model: Invoice,
  table: "invoice",
  columns: { id: "invoice_id" },
  references: { customerId: Customers },
  indexes: [["invoiceDate"]],
  methods: (invoices) => ({
    topCountries: (limit: number) =>
      invoices.aggregate({
        groupBy: ["billingCountry"],
        select: { revenue: { sum: "total" } },
        orderBy: { revenue: "desc" },
        limit
      })
  })
}) {}

export class InvoiceLine extends Model.Class<InvoiceLine>("InvoiceLine")({
  id: Column.id,
  invoiceId: Schema.Int,
  trackId: Schema.Int,
  unitPrice: Money,
  quantity: Schema.Int.check(Schema.isGreaterThan(0))
}) {}

export class InvoiceLines extends Repository.Service<InvoiceLines>()("InvoiceLines", {
  model: InvoiceLine,
  table: "invoice_line",
  columns: { id: "invoice_line_id" },
  references: { invoiceId: Invoices, trackId: Tracks }
}) {}
