/** The repositories that the kit is tested on. */
import type { Vitest } from "@effect/vitest"
import { Effect, Layer, Schema } from "effect"
import { Column, Pipe, Repository, Tenant } from "effect-repository"
import { TestStore } from "effect-repository/testing"
import { Model } from "effect/schema"
import type { TestStore as AnyStore } from "../../../test/support/databases.ts"

export class Author extends Model.Class<Author>("Author")({
  id: Column.id,
  name: Schema.NonEmptyString,
  email: Schema.String,
  password: Model.Sensitive(Schema.String),
  city: Schema.NullOr(Schema.String),
  createdAt: Column.createdAt,
  deletedAt: Column.deletedAt
}) {}

export class Authors extends Repository.Service<Authors>()("Authors", {
  model: Author,
  table: "authors",
  unique: [["email"]],
  pipes: {
    create: [
      Pipe.make<{ readonly password: string }>()(
        (next) => (data) => next({ ...data, password: `hashed:${data.password}` })
      )
    ]
  },
  methods: (authors) => ({ byEmail: (email: string) => authors.first({ where: { email } }) })
}) {}

export class Books extends Repository.Service<Books>()("Books", {
  model: Schema.Struct({
    id: Column.id,
    authorId: Schema.Int.pipe(Schema.brand("AuthorId")),
    editorId: Schema.NullOr(Schema.Int),
    title: Schema.String,
    format: Schema.Literals(["paper", "audio", "digital"]),
    price: Column.decimal(6, 2),
    deletedAt: Column.deletedAt
  }),
  table: "books",
  references: { authorId: Authors, editorId: Authors }
}) {}

export class Shelves extends Repository.Service<Shelves>()("Shelves", {
  model: Schema.Struct({ letter: Schema.Literals(["a", "b", "c", "d", "e"]) }),
  table: "shelves",
  id: "letter"
}) {}

export class Placements extends Repository.Service<Placements>()("Placements", {
  model: Schema.Struct({ bookId: Schema.Int, letter: Schema.String, position: Schema.Int }),
  table: "placements",
  id: ["bookId", "letter"],
  unique: [["letter", "position"]],
  references: { bookId: Books, letter: Shelves }
}) {}

export class Notes extends Repository.Service<Notes>()("Notes", {
  model: Schema.Struct({ id: Column.id, authorId: Schema.Int, text: Schema.String }),
  table: "notes",
  references: { authorId: Authors },
  scope: Tenant.scope("authorId")
}) {}

export class Oddities extends Repository.Service<Oddities>()("Oddities", {
  model: Schema.Struct({
    id: Column.uuid,
    token: Schema.String.check(Schema.isUUID()),
    plate: Schema.String.check(Schema.isPattern(/^[A-Z]{2}-\d{4}$/)),
    initials: Schema.String.check(Schema.isMinLength(2), Schema.isMaxLength(3)),
    altitude: Schema.Int.check(Schema.isBetween({ minimum: 8000, maximum: 8848 })),
    ratio: Schema.Number.check(Schema.isBetween({ minimum: 0, maximum: 0.5 })),
    share: Column.decimal(3, 3),
    views: Schema.BigInt,
    active: Schema.Boolean,
    starts: Schema.Date,
    ends: Schema.Date,
    seenAt: Schema.DateTimeUtc,
    bytes: Schema.Uint8Array,
    secret: Schema.Redacted(Schema.String),
    address: Schema.Struct({ city: Schema.String, floor: Schema.Number, tags: Schema.Array(Schema.String) }),
    status: Schema.Literals(["new", "done"]).pipe(Schema.withConstructorDefault(Effect.succeed("new" as const)))
  }).check(Schema.makeFilter(({ starts, ends }) => starts < ends || "Expected it to end after it starts")),
  table: "oddities",
  unique: [["plate"], ["initials"], ["altitude"], ["token"]]
}) {}

export const repositories = Layer.mergeAll(
  Authors.layer,
  Books.layer,
  Shelves.layer,
  Placements.layer,
  Notes.layer,
  Oddities.layer
)

export const tables = [Authors, Books, Shelves, Placements, Notes, Oddities]

export const shopOn = (store: AnyStore) =>
  repositories.pipe(Layer.provideMerge(TestStore.layer), Layer.provideMerge(store.layer(...tables)))

export type Tester = Vitest.MethodsNonLive<Layer.Success<ReturnType<typeof shopOn>>>
