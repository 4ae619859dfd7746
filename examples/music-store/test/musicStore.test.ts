import { NodeServices } from "@effect/platform-node"
import { expect, it } from "@effect/vitest"
import { BigDecimal, Effect, Layer } from "effect"
import { TestConsole } from "effect/testing"
import { join } from "node:path"
import { sqlite, storeOn, stores } from "../../../test/support/databases.ts"
import { InvoiceLines, Invoices } from "../src/invoices.ts"
import { load } from "../src/load.ts"
import { money, report } from "../src/report.ts"
import { RepositoriesLive } from "../src/repositories.ts"
import { sellAlbum } from "../src/sale.ts"

const sample = join(import.meta.dirname, "..", "sample")
const services = Layer.mergeAll(RepositoriesLive, NodeServices.layer, TestConsole.layer)
const sale = (credit: bigint) => sellAlbum({ customerId: 2, albumId: 1, credit: BigDecimal.fromBigInt(credit) })

for (const store of stores) {
  it.live(`reports on the sample, and keeps only the sale that was paid, on ${store.name}`, () =>
    Effect.gen(function* () {
      yield* load(sample)
      expect(yield* report).toMatchObject({
        rows: { track: 12, playlist_track: 6 },
        revenue: "10.02",
        topCountries: [{ country: "Norway", revenue: "4.56" }, { country: "Portugal" }, { country: "Canada" }],
        topArtists: [{ name: "The Left Joins", tracks: 5 }, { tracks: 4 }, { tracks: 2 }],
        tracksWithoutComposer: 5,
        tracksWithPercentInName: [3],
        invoicesIn2023: 2,
        longestTracksPage2: [1, 7, 2, 5, 8]
      })

      expect((yield* Effect.flip(sale(3n)))._tag).toBe("CardDeclined")
      const invoice = yield* sale(4n)
      expect([money(invoice.total), invoice.billingCity]).toEqual(["3.27", "Lisbon"])
      expect([yield* (yield* Invoices).count(), yield* (yield* InvoiceLines).count()]).toEqual([5, 10])
      expect(yield* TestConsole.logLines).toEqual([`  Receipt sent: invoice ${invoice.id}, 3.27`])
    }).pipe(Effect.provide(Layer.provideMerge(services, store.layer())))
  )
}

it.live("leaves a database that holds data alone", () =>
  Effect.gen(function* () {
    yield* load(sample)
    const before = yield* report
    expect((yield* Effect.flip(load(sample)))._tag).toBe("NotEmpty")
    expect(yield* report).toEqual(before)
  }).pipe(Effect.provide(Layer.provideMerge(services, storeOn(sqlite))))
)
