/** Questions about the store, answered through its repositories. */
import { type BigDecimal, Effect } from "effect"
import { Criteria, Expr, Relation, StoreValue } from "effect-repository"
import { Albums, Artists, Tracks } from "./catalog.ts"
import { datedIn, Invoices } from "./invoices.ts"
import { everyRepository } from "./repositories.ts"

export const money = (amount: BigDecimal.BigDecimal): string => StoreValue.decimal(amount, 2)

const ownAlbums = Relation.hasMany(Albums, "artistId")
const ownTracks = Relation.hasMany(Tracks, "albumId")

/** One statement, which counts and sorts in the database. */
const topArtists = (limit: number) =>
  Artists.use((artists) =>
    artists
      .compute(() => ({ tracks: Expr.sum(ownAlbums, () => Expr.count(ownTracks)) }))
      .all({ select: ["name", "tracks"], orderBy: { tracks: "desc" }, limit })
  )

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
