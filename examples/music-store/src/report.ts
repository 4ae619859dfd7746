/** Questions about the store, answered through its repositories. */
import { type BigDecimal, Effect } from "effect"
import { Criteria, Relation, StoreValue } from "effect-repository"
import { Albums, Artists, Tracks } from "./catalog.ts"
import { datedIn, Invoices } from "./invoices.ts"
import { everyRepository } from "./repositories.ts"

export const money = (amount: BigDecimal.BigDecimal): string => StoreValue.decimal(amount, 2)

/** Three queries, however many artists there are. */
const topArtists = Effect.fn("topArtists")(function* (limit: number) {
  const artists = yield* Artists
  const albums = Relation.hasMany(Albums, "artistId", {
    select: ["id"],
    include: { tracks: Relation.count(Tracks, "albumId") }
  })
  const rows = yield* artists.all({ include: { albums } })
  return rows
    .map(({ name, albums }) => ({ name, tracks: albums.reduce((sum, album) => sum + album.tracks, 0) }))
    .toSorted((a, b) => b.tracks - a.tracks)
    .slice(0, limit)
})

export const report = Effect.gen(function* () {
  const tracks = yield* Tracks
  const invoices = yield* Invoices
  const rows: Record<string, number> = {}
  for (const repository of yield* everyRepository) rows[repository.table] = yield* repository.count()
  const { revenue } = yield* invoices.aggregate({ select: { revenue: { sum: "total" } } })
  const countries = yield* invoices.topCountries(3)
  const withPercent = yield* tracks.all({ where: { name: Criteria.contains("%") }, select: ["id"] })

  return {
    rows,
    revenue: money(revenue),
    topCountries: countries.map((group) => ({ country: group.billingCountry, revenue: money(group.revenue) })),
    topArtists: yield* topArtists(3),
    tracksWithoutComposer: yield* tracks.count({ composer: null }),
    tracksWithPercentInName: withPercent.map(({ id }) => id),
    invoicesIn2023: yield* invoices.count(datedIn(2023)),
    longestTracksPage2: (yield* tracks.longest(2)).items.map(({ id }) => id)
  }
})

export type Report = Effect.Success<typeof report>
