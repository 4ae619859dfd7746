/**
 * The repositories that random programs use. Programs give every key but `Events.serial`, since stores may leave
 * different gaps between the keys that they generate.
 */
import { BigDecimal, Context, Effect, Layer, Schema } from "effect"
import { Column, Repository, Tenant } from "effect-repository"
import { Audit } from "effect-repository/changes"
import { Model } from "effect/schema"

const { NullOr } = Schema

/** With `AGREEMENT_AUDIT`, every repository but `Notes` is audited, and programs observe the entries too. */
export const isAudited = process.env.AGREEMENT_AUDIT !== undefined

const onChange = isAudited ? [Audit.record] : []

class Author extends Model.Class<Author>("Author")({
  id: Schema.Int,
  name: Schema.String,
  email: NullOr(Schema.String),
  nick: NullOr(Schema.String),
  rank: NullOr(Schema.Int),
  kind: Schema.Literals(["poet", "Poet", "editor"]),
  credit: NullOr(Schema.Int.check(Schema.isGreaterThanOrEqualTo(0))),
  createdAt: Column.createdAt,
  updatedAt: Column.updatedAt,
  deletedAt: Column.deletedAt,
  version: Column.version
}) {}

class Authors extends Repository.Service<Authors>()("Authors", {
  model: Author,
  table: "authors",
  onChange,
  unique: [["email"], ["nick", "rank"]]
}) {}

class Books extends Repository.Service<Books>()("Books", {
  model: Schema.Struct({
    id: Schema.Int,
    authorId: NullOr(Schema.Int),
    editorId: NullOr(Schema.Int),
    title: Schema.String,
    price: NullOr(Column.decimal(19, 2)),
    stock: Schema.Int,
    deletedAt: Column.deletedAt
  }),
  table: "books",
  onChange,
  indexes: [["title"]],
  references: { authorId: Authors, editorId: { to: Authors, onDelete: "setNull" } }
}) {}

class Tags extends Repository.Service<Tags>()("Tags", {
  model: Schema.Struct({ slug: Schema.String, label: NullOr(Schema.String) }),
  table: "tags",
  onChange,
  id: "slug",
  unique: [["label"]]
}) {}

class BookTags extends Repository.Service<BookTags>()("BookTags", {
  model: Schema.Struct({ bookId: Schema.Int, slug: Schema.String, note: NullOr(Schema.String) }),
  table: "book_tags",
  onChange,
  id: ["bookId", "slug"],
  references: { bookId: { to: Books, onDelete: "cascade" }, slug: Tags }
}) {}

/** Where `onChange` reports to. */
export const Changes = Context.Reference<(changes: unknown) => void>("Changes", { defaultValue: () => () => {} })

class Notes extends Repository.Service<Notes>()("Notes", {
  model: Schema.Struct({
    id: Schema.Int,
    bookId: NullOr(Schema.Int),
    slug: NullOr(Schema.String),
    code: NullOr(Schema.String),
    labels: NullOr(Schema.Array(Schema.String)),
    fee: NullOr(Column.decimal(19, 2).check(Schema.isGreaterThanBigDecimal(BigDecimal.fromBigInt(-5n)))),
    version: Column.strictVersion,
    deletedAt: Column.deletedAt
  }),
  table: "notes",
  unique: [["code"]],
  onChange: [(changes) => Effect.map(Changes, (report) => report(changes))]
}) {}

class Events extends Repository.Service<Events>()("Events", {
  model: Schema.Struct({
    serial: Column.id,
    team: Schema.String,
    authorId: NullOr(Schema.Int),
    code: NullOr(Schema.String)
  }),
  table: "events",
  onChange,
  id: "serial",
  unique: [["team", "code"]],
  references: { authorId: { to: Authors, onDelete: "cascade" } },
  scope: Tenant.scope("team")
}) {}

class Folders extends Repository.Service<Folders>()("Folders", {
  model: Schema.Struct({
    id: Schema.Int,
    parentId: NullOr(Schema.Int),
    copyOf: NullOr(Schema.Int),
    linkId: NullOr(Schema.Int),
    name: Schema.String
  }),
  table: "folders",
  onChange,
  references: {
    parentId: { to: "self", onDelete: "cascade" },
    copyOf: { to: "self", onDelete: "setNull" },
    linkId: "self"
  }
}) {}

class Samples extends Repository.Service<Samples>()("Samples", {
  model: Schema.Struct({
    id: Column.uuid,
    text: NullOr(Schema.String),
    int: NullOr(Schema.Int),
    float: NullOr(Schema.Number),
    /** Holds multiples of 1/8, whose sums are exact in any order. */
    eighths: NullOr(Schema.Number),
    big: NullOr(Schema.BigInt),
    money: NullOr(Column.decimal(19, 2)),
    exact: NullOr(Schema.BigDecimal),
    flag: NullOr(Schema.Boolean),
    at: NullOr(Schema.DateTimeUtc),
    day: NullOr(Model.Date),
    bytes: NullOr(Schema.Uint8Array),
    token: NullOr(Schema.String.check(Schema.isGUID())),
    doc: Schema.Json,
    option: Schema.Option(Schema.Int)
  }),
  table: "samples",
  onChange,
  unique: [["bytes", "at"]],
  indexes: [["float"], ["big"], ["exact"], ["at"]]
}) {}

/** Parents first. */
export const repositories = { Authors, Books, Tags, BookTags, Notes, Events, Folders, Samples }

export type Name = keyof typeof repositories

export const names = Object.keys(repositories) as Array<Name>

export const layer = Layer.mergeAll(
  Authors.layer,
  Books.layer,
  Tags.layer,
  BookTags.layer,
  Notes.layer,
  Events.layer,
  Folders.layer,
  Samples.layer,
  Audit.Entries.layer
)
