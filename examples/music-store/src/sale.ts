/** Selling an album: one `create`, and pipes that do the rest in its transaction. */
import { BigDecimal, Console, Data, DateTime, Effect } from "effect"
import { Pipe, Pipes } from "effect-repository"
import { type Track, Tracks } from "./catalog.ts"
import { type Invoice, InvoiceLines, Invoices } from "./invoices.ts"
import { Customers } from "./people.ts"
import { money } from "./report.ts"

export class CardDeclined extends Data.TaggedError("CardDeclined")<{ readonly message: string }> {}

/** Changes the input: copies the customer's address onto the invoice. */
const billToCustomer = Pipe.make<Pick<Invoice, "customerId"> & Partial<Invoice>>()(
  (next) => (data) =>
    Effect.gen(function* () {
      const customer = yield* (yield* Customers).get(data.customerId)
      return yield* next({
        ...data,
        billingAddress: customer.address,
        billingCity: customer.city,
        billingState: customer.state,
        billingCountry: customer.country,
        billingPostalCode: customer.postalCode
      })
    })
)

/** Takes an extra key, `tracks`, and saves it to another table. */
const saveLines = Pipe.make<{}, Invoice, { readonly tracks: ReadonlyArray<Track> }>()(
  (next) =>
    ({ tracks, ...data }) =>
      Effect.gen(function* () {
        const invoice = yield* next(data)
        const lines = tracks.map(({ id, unitPrice }) => ({
          invoiceId: invoice.id,
          trackId: id,
          unitPrice,
          quantity: 1
        }))
        yield* (yield* InvoiceLines).createMany(lines)
        return invoice
      })
)

/** Has a parameter, and may fail after the invoice and its lines are written. */
const charge = (credit: BigDecimal.BigDecimal) =>
  Pipes.after(({ total }: Invoice) =>
    BigDecimal.isGreaterThan(total, credit)
      ? Effect.fail(new CardDeclined({ message: `${money(total)} is over the card's limit of ${money(credit)}` }))
      : Effect.void
  )

const sendReceipt = Pipes.afterCommit(({ id, total }: Invoice) =>
  Console.log(`  Receipt sent: invoice ${id}, ${money(total)}`)
)

export const sellAlbum = Effect.fn("sellAlbum")(function* (sale: {
  readonly customerId: number
  readonly albumId: number
  readonly credit: BigDecimal.BigDecimal
}) {
  const invoices = yield* Invoices
  const tracks = yield* (yield* Tracks).all({ where: { albumId: sale.albumId } })
  return yield* invoices
    .with(charge(sale.credit), sendReceipt, billToCustomer, saveLines)
    .transaction()
    .create({
      customerId: sale.customerId,
      invoiceDate: yield* DateTime.now,
      total: BigDecimal.sumAll(tracks.map(({ unitPrice }) => unitPrice)),
      tracks
    })
})
