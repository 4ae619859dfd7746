/** Prints the report, then a sale that commits and one that rolls back. */
import { BigDecimal, Console, Effect } from "effect"
import { Criteria, Relation } from "effect-repository"
import { Albums, Tracks } from "./catalog.ts"
import { InvoiceLines, Invoices } from "./invoices.ts"
import { Customers } from "./people.ts"
import type { Report } from "./report.ts"
import { sellAlbum } from "./sale.ts"

const section = (title: string, rows: ReadonlyArray<readonly [label: string | null, value: string | number]>) =>
  Console.log(
    [
      title,
      ...rows.map(([label, value]) => `  ${(label ?? "(none)").padEnd(34)} ${String(value).padStart(9)}`),
      ""
    ].join("\n")
  )

export const printReport = (report: Report): Effect.Effect<void> =>
  Effect.all(
    [
      section("Imported rows", Object.entries(report.rows)),
      section("Revenue", [
        ["All countries", report.revenue],
        ...report.topCountries.map((top) => [top.country, top.revenue] as const)
      ]),
      section(
        "Artists with the most tracks",
        report.topArtists.map(({ name, tracks }) => [name, tracks])
      ),
      section("Criteria and pages", [
        ["Invoices in 2023", report.invoicesIn2023],
        ["Tracks without a composer", report.tracksWithoutComposer],
        ['Ids of tracks with "%" in the name', report.tracksWithPercentInName.join(" ")],
        ["Ids of the longest tracks, page 2", report.longestTracksPage2.join(" ")]
      ])
    ],
    { discard: true }
  )

const printBooks = Effect.gen(function* () {
  const [invoices, lines] = [yield* (yield* Invoices).count(), yield* (yield* InvoiceLines).count()]
  yield* Console.log(`  The books hold ${invoices} invoices and ${lines} lines`)
})

export const showSales = Effect.gen(function* () {
  const [customer] = yield* (yield* Customers).all({ limit: 1 })
  const [album] = yield* (yield* Albums).all({ where: Criteria.has(Relation.hasMany(Tracks, "albumId")), limit: 1 })
  if (customer === undefined || album === undefined) return yield* Console.log("A sale needs a customer and an album.")
  const sale = { customerId: customer.id, albumId: album.id }

  yield* Console.log(`Selling "${album.title}" to customer ${customer.id}`)
  yield* printBooks
  yield* sellAlbum({ ...sale, credit: BigDecimal.fromBigInt(1000n) })
  yield* printBooks

  yield* Console.log("\nSelling it again, on a card with no credit")
  yield* sellAlbum({ ...sale, credit: BigDecimal.fromBigInt(0n) }).pipe(
    Effect.catchTag("CardDeclined", ({ message }) => Console.log(`  Declined and rolled back: ${message}`))
  )
  yield* printBooks
})
