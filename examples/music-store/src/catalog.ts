/** What the store sells. */
import { Schema } from "effect"
import { Column, Relation, Repository } from "effect-repository"
import { Model } from "effect/schema"

const OptionalText = Schema.NullOr(Schema.String)

export const Money = Column.decimal(10, 2)

export class Artist extends Model.Class<Artist>("Artist")({ id: Column.id, name: OptionalText }) {}

export class Artists extends Repository.Service<Artists>()("Artists", {
  model: Artist,
  table: "artist",
  columns: { id: "artist_id" }
}) {}

export class Genre extends Model.Class<Genre>("Genre")({ id: Column.id, name: OptionalText }) {}

export class Genres extends Repository.Service<Genres>()("Genres", {
  model: Genre,
  table: "genre",
  columns: { id: "genre_id" }
}) {}

export class MediaType extends Model.Class<MediaType>("MediaType")({ id: Column.id, name: OptionalText }) {}

export class MediaTypes extends Repository.Service<MediaTypes>()("MediaTypes", {
  model: MediaType,
  table: "media_type",
  columns: { id: "media_type_id" }
}) {}

export class Album extends Model.Class<Album>("Album")({
  id: Column.id,
  title: Schema.NonEmptyString,
  artistId: Schema.Int
}) {}

export class Albums extends Repository.Service<Albums>()("Albums", {
  model: Album,
  table: "album",
  columns: { id: "album_id" },
  references: { artistId: Artists }
}) {}

export class Track extends Model.Class<Track>("Track")({
  id: Column.id,
  name: Schema.NonEmptyString,
  albumId: Schema.NullOr(Schema.Int),
  mediaTypeId: Schema.Int,
  genreId: Schema.NullOr(Schema.Int),
  composer: OptionalText,
  milliseconds: Schema.Int,
  bytes: Schema.NullOr(Schema.Int),
  unitPrice: Money
}) {}

export class Tracks extends Repository.Service<Tracks>()("Tracks", {
  model: Track,
  table: "track",
  columns: { id: "track_id" },
  references: { albumId: Albums, mediaTypeId: MediaTypes, genreId: Genres },
  methods: (tracks) => ({
    longest: (page: number) =>
      tracks.paginate({
        page,
        perPage: 5,
        orderBy: { milliseconds: "desc" },
        include: { album: Relation.belongsTo(Albums, "albumId", { select: ["title"] }) }
      })
  })
}) {}

export class Playlist extends Model.Class<Playlist>("Playlist")({ id: Column.id, name: OptionalText }) {}

export class Playlists extends Repository.Service<Playlists>()("Playlists", {
  model: Playlist,
  table: "playlist",
  columns: { id: "playlist_id" }
}) {}

export class PlaylistTracks extends Repository.Service<PlaylistTracks>()("PlaylistTracks", {
  model: Schema.Struct({ playlistId: Schema.Int, trackId: Schema.Int }),
  table: "playlist_track",
  id: ["playlistId", "trackId"],
  references: { playlistId: Playlists, trackId: Tracks }
}) {}
