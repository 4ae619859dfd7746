/** The names that an `@example` may use without declaring them. It is only compiled, never run. */
import { Context, type Effect, type FileSystem, type Layer, type Redacted, Schema } from "effect"
import { Column, Relation, Repository, type Store } from "effect-repository"
import { Resource } from "effect-repository/http"
import type { HttpServerRequest } from "effect/http"

const { id, createdAt } = Column
const { Int, String: Text } = Schema

export const User = Schema.Struct({
  id,
  email: Text,
  password: Text,
  age: Schema.NullOr(Int),
  city: Schema.NullOr(Text),
  settings: Schema.NullOr(Schema.Struct({ ui: Schema.Struct({ theme: Text }) }))
})
export const Article = Schema.Struct({ id, userId: Int, title: Text, slug: Text, tags: Schema.Array(Text) })
export const Note = Schema.Struct({ id, tenantId: Int, title: Text })

export class Users extends Repository.Service<Users>()("Users", { model: User, table: "users" }) {}

export class Customers extends Repository.Service<Customers>()("Customers", {
  model: Schema.Struct({ id, name: Text, city: Text, createdAt }),
  table: "customers"
}) {}

export class Orders extends Repository.Service<Orders>()("Orders", {
  model: Schema.Struct({ id, customerId: Int, createdAt, dueAt: Schema.DateTimeUtc, shippedAt: Schema.DateTimeUtc }),
  table: "orders"
}) {}

export class Lines extends Repository.Service<Lines>()("Lines", {
  model: Schema.Struct({ id, orderId: Int, qty: Int, price: Column.decimal(10, 2) }),
  table: "lines"
}) {}

export class Invoices extends Repository.Service<Invoices>()("Invoices", {
  model: Schema.Struct({ id, country: Text, total: Column.decimal(10, 2) }),
  table: "invoices"
}) {}

export class Books extends Repository.Service<Books>()("Books", {
  model: Schema.Struct({ id, title: Text, author: Text, format: Schema.Literals(["paper", "audio"]), stock: Int }),
  table: "books"
}) {}

export class Articles extends Repository.Service<Articles>()("Articles", {
  model: Article,
  table: "articles"
}) {}

export class Comments extends Repository.Service<Comments>()("Comments", {
  model: Schema.Struct({ id, articleId: Int }),
  table: "comments"
}) {}

export class Artists extends Repository.Service<Artists>()("Artists", {
  model: Schema.Struct({ id, name: Text }),
  table: "artists"
}) {}

export class Albums extends Repository.Service<Albums>()("Albums", {
  model: Schema.Struct({ id, artistId: Int }),
  table: "albums"
}) {}

export class Tracks extends Repository.Service<Tracks>()("Tracks", {
  model: Schema.Struct({ id, albumId: Int, name: Text }),
  table: "tracks"
}) {}

export class PlaylistTracks extends Repository.Service<PlaylistTracks>()("PlaylistTracks", {
  model: Schema.Struct({ playlistId: Int, trackId: Int }),
  table: "playlist_tracks",
  id: ["playlistId", "trackId"]
}) {}

export class Blog extends Context.Service<
  Blog,
  { readonly articles: (userId: unknown) => Effect.Effect<ReadonlyArray<typeof Article.Type>> }
>()("Blog") {}

export declare const users: Users["Service"]
export declare const orders: Orders["Service"]
export declare const invoices: Invoices["Service"]
export declare const books: Books["Service"]
export declare const articles: Articles["Service"]
export declare const artists: Artists["Service"]
export declare const albums: Albums["Service"]

export const lines = Relation.hasMany(Lines, "orderId")
export const customers = Resource.make(Customers, { name: "customers" })

export declare const ada: typeof User.Type
export declare const fs: FileSystem.FileSystem
export declare const request: HttpServerRequest.HttpServerRequest
export declare const store: Store.Service
export declare const MyStore: { readonly layer: Layer.Layer<Store.Store> }
export declare const url: Redacted.Redacted
export declare const replicaUrl: Redacted.Redacted
export declare const signUp: (email: string) => Effect.Effect<void>
