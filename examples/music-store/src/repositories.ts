/** The eleven repositories together. */
import { Effect, Layer } from "effect"
import type { Store } from "effect-repository"
import type { Importable } from "effect-repository/csv"
import { Albums, Artists, Genres, MediaTypes, Playlists, PlaylistTracks, Tracks } from "./catalog.ts"
import { InvoiceLines, Invoices } from "./invoices.ts"
import { Customers, Employees } from "./people.ts"

/** Parents first, which is the order to import them in. */
export const repositories = [
  Artists,
  Albums,
  Genres,
  MediaTypes,
  Tracks,
  Employees,
  Customers,
  Invoices,
  InvoiceLines,
  Playlists,
  PlaylistTracks
] as const

/** What the import and the report need of each. */
interface AnyRepository extends Importable<unknown, never, Store.WriteError, never> {
  readonly count: () => Effect.Effect<number, Store.ReadError>
}

export const everyRepository = Effect.map(Effect.all(repositories), (all): ReadonlyArray<AnyRepository> => all)

export const RepositoriesLive = Layer.mergeAll(
  Artists.layer,
  Albums.layer,
  Genres.layer,
  MediaTypes.layer,
  Tracks.layer,
  Employees.layer,
  Customers.layer,
  Invoices.layer,
  InvoiceLines.layer,
  Playlists.layer,
  PlaylistTracks.layer
)
