/** Exports values whose types are inferred. With `declaration: true`, a user's compiler has to be able to name them. */
import { Effect, pipe, Schema } from "effect"
import { Column, Criteria, Expr, Pipe, Pipes, Relation, Repository, Tenant, Transaction } from "effect-repository"
import { Model } from "effect/schema"

export class Author extends Model.Class<Author>("Author")({
  id: Column.id,
  team: Schema.String,
  password: Model.Sensitive(Schema.String),
  fee: Column.decimal(8, 2),
  rank: Column.defaulted(Schema.Int),
  version: Column.version,
  createdAt: Column.createdAt,
  deletedAt: Column.deletedAt
}) {}

export const audit = Pipes.after((author: Author) => Effect.log(author.id))
export const both = Pipe.compose(audit, Pipes.transaction())

export class Authors extends Repository.Service<Authors>()("Authors", {
  model: Author,
  table: "authors",
  scope: Tenant.scope("team"),
  pipes: { save: [Pipes.hashPassword("password")], create: [(next) => (data) => next(data)] },
  groups: { audited: [audit, (next) => (data) => next(data)] },
  methods: (authors) => ({
    page: (page: number) => authors.paginate({ page, select: ["id"] }),
    fees: authors.aggregate({ select: { total: { sum: "fee" } } }),
    promote: (id: number) => authors.update(id, { rank: Column.increment(1) })
  })
}) {}

export const Book = Schema.Struct({ id: Column.uuid, authorId: Schema.Int })

export class Books extends Repository.Service<Books>()("Books", { model: Book, table: "books" }) {}

export const books = Relation.hasMany(Books, "authorId")
export const prolific = Criteria.or({ rank: Criteria.gt(1) }, Criteria.has(books))
export const step = Column.increment(1)
export const withBooks = Authors.use((authors) => authors.all({ where: prolific, include: { books } }))
export const view = Authors.useSync((authors) => authors.withGroup("audited").where({ rank: 1 }))
export const reader = Authors.useSync((authors) => authors.readOnly())
export const create = Authors.useSync((authors) => pipe(authors.create, both))
export const remove = Transaction.run(Authors.use((authors) => authors.delete(1)))
export const layer = Authors.layer
export const report = Authors.useSync((authors) => authors.compute(() => ({ books: Expr.count(books) })))
export const repository = Authors.useSync((authors) => authors)
export const functions = Authors.useSync(({ all, load, updateWhere, deleteWhere, updateOrCreate, compute, where }) => ({
  all,
  load,
  updateWhere,
  deleteWhere,
  updateOrCreate,
  compute,
  where
}))
export const team = Pipes.fill("team", () => "core")
export const withTeam = Authors.useSync((authors) => pipe(authors.create, team))
export const together = Repository.layer([Authors, Books])
export const nested = Pipes.nested({ books })
export const cascade = Pipes.cascade(books)
export const forms = Authors.useSync((authors) => authors.with(nested, cascade))
export const mock = Repository.implement(Books, { all: () => Effect.succeed([]) })
