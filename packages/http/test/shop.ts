/** Repositories and resources for the tests of both sides. */
import { Data, Effect, Layer, Schema } from "effect"
import { Column, Pipe, Pipes, Relation, Repository, Tenant } from "effect-repository"
import { Resource } from "effect-repository/http"
import { MemoryStore } from "effect-repository/memory"
import { Password } from "effect/crypto"
import { HttpServerRequest } from "effect/http"
import { HttpApi, HttpApiBuilder, HttpApiEndpoint, HttpApiMiddleware } from "effect/http-api"
import { Model } from "effect/schema"
import { serve } from "./serve.ts"

export class Banned extends Schema.TaggedError<Banned>()("Banned", { who: Schema.String }, { httpApiStatus: 403 }) {}
export class Blocked extends Data.TaggedError("Blocked") {}
export class Broken extends Data.TaggedError("Broken")<{ readonly message: string }> {}
export class Anonymous extends Schema.TaggedError<Anonymous>()("Anonymous", {}, { httpApiStatus: 401 }) {}

export class Author extends Model.Class<Author>("Author")({
  id: Column.id,
  name: Schema.Trimmed.check(Schema.isMinLength(1)),
  city: Schema.NullOr(Schema.String),
  nickname: Model.FieldOption(Schema.String),
  famous: Schema.Boolean.pipe(Schema.withConstructorDefault(Effect.succeed(false))),
  password: Model.Sensitive(Schema.String),
  token: Schema.NullOr(Schema.Redacted(Schema.String)),
  createdAt: Column.createdAt
}) {}

const trimName = Pipe.make<{ readonly name?: string }>()(
  (next) => (data) => next(data.name === undefined ? data : { ...data, name: data.name.trim() })
)

const screen = Pipes.before(
  ({ name }: { readonly name?: string | undefined }): Effect.Effect<void, Banned | Blocked | Broken> => {
    if (name === "banned") return Effect.fail(new Banned({ who: name }))
    if (name === "blocked") return Effect.fail(new Blocked())
    if (name === "defect") return Effect.die(new Error("inner detail"))
    return name === "broken" ? Effect.fail(new Broken({ message: "inner detail" })) : Effect.void
  }
)

const shout = Pipe.make<{ readonly name?: string }, unknown, { readonly shout?: boolean }>()(
  (next) =>
    ({ shout: loud, ...data }) =>
      next(loud ? { ...data, name: data.name!.toUpperCase() } : data)
)

export class Authors extends Repository.Service<Authors>()("Authors", {
  model: Author,
  table: "authors",
  unique: [["name"]],
  pipes: { save: [trimName, screen, shout, Pipes.hashPassword("password")] },
  groups: { quiet: [] },
  transaction: true
}) {}

export class Books extends Repository.Service<Books>()("Books", {
  model: Schema.Struct({
    id: Column.id,
    authorId: Schema.NullOr(Schema.Int),
    title: Schema.String,
    price: Schema.NullOr(Column.decimal(19, 2)),
    stock: Schema.NullOr(Schema.Int.check(Schema.isGreaterThanOrEqualTo(0))),
    extra: Schema.Json,
    version: Column.version,
    deletedAt: Column.deletedAt
  }),
  table: "books",
  references: { authorId: Authors }
}) {}

export class Notes extends Repository.Service<Notes>()("Notes", {
  model: Schema.Struct({ slug: Schema.String, tenantId: Schema.Int, text: Schema.String }),
  table: "notes",
  id: "slug",
  scope: Tenant.scope("tenantId")
}) {}

export const authors = Resource.make(Authors, {
  name: "authors",
  filter: ["id", "name", "city"],
  sort: ["name"],
  include: { bookCount: Relation.count(Books, "authorId") },
  input: { password: Schema.String.check(Schema.isMinLength(3)), shout: Schema.optionalKey(Schema.Boolean) },
  readOnly: ["famous"],
  errors: [Banned],
  mapError: (error) => (error instanceof Blocked ? new Banned({ who: "someone" }) : undefined),
  limits: { bodySize: 2000 }
})

export const books = Resource.make(Books, {
  name: "books",
  endpoints: ["index", "show", "store", "update", "destroy", "restore", "bulk"],
  filter: "all",
  sort: "all",
  defaultOrder: { title: "desc" },
  include: { author: Relation.belongsTo(Authors, "authorId") },
  trashed: true,
  limits: { pageSize: 4, listLength: 5, bulkRows: 20 }
})

export const notes = Resource.make(Notes, { name: "notes", path: "/my/notes", filter: ["tenantId", "slug"] })

export class Tenancy extends HttpApiMiddleware.Service<Tenancy>()("Tenancy", { error: Anonymous }) {}

export class Api extends HttpApi.make("shop")
  .add(authors.group.add(HttpApiEndpoint.get("total", "/authors/total", { success: Schema.Int })))
  .add(books.group)
  .add(notes.group.middleware(Tenancy)) {}

const tenancy = Layer.succeed(Tenancy, (handler) =>
  Effect.gen(function* () {
    const id = (yield* HttpServerRequest.HttpServerRequest).headers["x-tenant"]
    return id === undefined ? yield* new Anonymous() : yield* Tenant.provide(Number(id))(handler)
  })
)

export const handlers = Layer.mergeAll(
  HttpApiBuilder.group(Api, "authors", (all) =>
    Effect.map(Authors, (repository) =>
      Resource.handle(all, authors).handle("total", () => Effect.orDie(repository.count()))
    )
  ),
  HttpApiBuilder.group(Api, "books", (all) => Resource.handle(all, books)),
  HttpApiBuilder.group(Api, "notes", (all) => Resource.handle(all, notes))
).pipe(Layer.provideMerge(tenancy))

const password = Layer.mock(Password.Password, { hash: (text) => Effect.succeed(`hash(${String(text)})`) })

export const repositories = Layer.mergeAll(Authors.layer, Books.layer, Notes.layer).pipe(
  Layer.provide(password),
  Layer.provideMerge(MemoryStore.layer)
)

export const server = serve(HttpApiBuilder.layer(Api).pipe(Layer.provide(handlers)))

/** A running server, and the repositories behind it. */
export const shop = Layer.provideMerge(server, repositories)
