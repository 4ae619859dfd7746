/** The suite's repositories. */
import { Context, Effect, Layer, Schema } from "effect"
import { Column, Criteria, Pipe, Pipes, Repository, Store } from "effect-repository"
import { Password } from "effect/crypto"
import { Model } from "effect/schema"
import { type Call, callsOf } from "../internal/store/calls.ts"

/** What the declared pipes have seen, in order. */
export class Journal extends Context.Service<Journal, Array<string>>()("effect-repository/conformance/Journal") {}

export const noting = (label: string): Pipe.Pipe<unknown, unknown, never, Journal> =>
  Pipes.before(() => Journal.useSync((journal) => journal.push(label)))

export class User extends Model.Class<User>("User")({
  id: Column.id,
  name: Schema.NonEmptyString,
  email: Schema.String,
  handle: Schema.NullOr(Schema.String),
  password: Model.Sensitive(Schema.NullOr(Schema.String)),
  city: Schema.NullOr(Schema.String),
  age: Schema.NullOr(Schema.Int.check(Schema.isGreaterThanOrEqualTo(0))),
  createdAt: Column.createdAt,
  updatedAt: Column.updatedAt,
  deletedAt: Column.deletedAt
}) {}

export class Users extends Repository.Service<Users>()("conformance/Users", {
  model: User,
  table: "conformance_users",
  unique: [["email"], ["handle"]],
  methods: (users) => ({ inCity: (city: string) => users.all({ where: { city } }) })
}) {}

/** The same table, behind pipes. */
export class Members extends Repository.Service<Members>()("conformance/Members", {
  model: User,
  table: "conformance_users",
  unique: [["email"], ["handle"]],
  pipes: {
    create: [noting("create")],
    update: [noting("update")],
    save: [noting("save"), Pipes.hashPassword("password")],
    delete: [noting("delete")],
    restore: [noting("restore")],
    read: [
      (next) => (query) => next({ ...query, where: Criteria.and(query.where ?? {}, { name: Criteria.not("Ghost") }) })
    ]
  },
  groups: {
    vip: [
      noting("vip"),
      Pipe.make<{ readonly city?: string | null }>()((next) => (data) => next({ ...data, city: "Monaco" }))
    ]
  },
  transaction: true,
  methods: (members) => ({ join: (name: string) => members.create({ name, email: name }) })
}) {}

export class Posts extends Repository.Service<Posts>()("conformance/Posts", {
  model: Schema.Struct({
    id: Column.id,
    userId: Schema.NullOr(Schema.Int),
    parentId: Schema.NullOr(Schema.Int),
    title: Schema.String,
    price: Schema.NullOr(Column.decimal(19, 2)),
    views: Schema.NullOr(Schema.BigInt),
    version: Column.version,
    deletedAt: Column.deletedAt
  }),
  table: "conformance_posts",
  references: { userId: Users, parentId: { to: "self", onDelete: "setNull" } }
}) {}

export class Tags extends Repository.Service<Tags>()("conformance/Tags", {
  model: Schema.Struct({ slug: Schema.String, label: Schema.NullOr(Schema.String) }),
  table: "conformance_tags",
  id: "slug"
}) {}

export class PostTags extends Repository.Service<PostTags>()("conformance/PostTags", {
  model: Schema.Struct({ postId: Schema.Int, slug: Schema.String, note: Schema.NullOr(Schema.String) }),
  table: "conformance_post_tags",
  id: ["postId", "slug"],
  references: { postId: { to: Posts, onDelete: "cascade" }, slug: Tags }
}) {}

export class Sample extends Model.Class<Sample>("Sample")({
  id: Column.uuid,
  text: Schema.NullOr(Schema.String),
  int: Schema.NullOr(Schema.Int),
  float: Schema.NullOr(Schema.Number),
  big: Schema.NullOr(Schema.BigInt),
  money: Schema.NullOr(Column.decimal(19, 2)),
  exact: Schema.NullOr(Schema.BigDecimal),
  flag: Schema.NullOr(Schema.Boolean),
  at: Schema.NullOr(Schema.DateTimeUtc),
  date: Schema.NullOr(Schema.Date),
  day: Schema.NullOr(Model.Date),
  bytes: Schema.NullOr(Schema.Uint8Array),
  doc: Schema.NullOr(Column.json(Schema.Struct({ tags: Schema.Array(Schema.String), big: Schema.BigInt }))),
  any: Schema.Json,
  list: Schema.NullOr(Schema.Array(Schema.Int)),
  option: Schema.Option(Schema.Int),
  nickname: Model.FieldOption(Schema.String),
  optional: Schema.optional(Schema.String),
  code: Schema.NullOr(Schema.String.pipe(Schema.brand("Code"))),
  secret: Schema.NullOr(Schema.Redacted(Schema.String)),
  status: Schema.Literals(["new", "done"]).pipe(Schema.withConstructorDefault(Effect.succeed("new" as const))),
  bit: Model.BooleanSqlite.pipe(Model.FieldOption),
  touched: Model.DateTimeUpdate
}) {}

export class Samples extends Repository.Service<Samples>()("conformance/Samples", {
  model: Sample,
  table: "conformance_samples",
  columns: { text: 'a "quoted" `name`?' }
}) {}

export const Team: Context.Reference<string> = Context.Reference("effect-repository/conformance/Team", {
  defaultValue: () => "a"
})

const Note = Schema.Struct({
  id: Column.id,
  team: Schema.String,
  userId: Schema.NullOr(Schema.Int),
  title: Schema.String,
  rank: Schema.NullOr(Schema.Int)
})

export class Notes extends Repository.Service<Notes>()("conformance/Notes", {
  model: Note,
  table: "conformance_notes",
  unique: [["team", "title"]],
  scope: Effect.map(Team, (team) => ({ team }))
}) {}

/** The same table, with a scope that is not an equality and a check across fields. */
export class TopNotes extends Repository.Service<TopNotes>()("conformance/TopNotes", {
  model: Note.check(Schema.makeFilter(({ team, title }) => team !== title || "Expected a title that is not the team")),
  table: "conformance_notes",
  scope: Effect.succeed({ rank: Criteria.lte(3) })
}) {}

export const repositories: ReadonlyArray<Repository.Class> = [Users, Posts, Tags, PostTags, Samples, Notes]

/** The names of the store's methods, as they are called. */
export class Calls extends Context.Service<Calls, Array<string>>()("effect-repository/conformance/Calls") {}

const counting = Layer.effect(
  Store.Store,
  Effect.gen(function* () {
    const [store, calls] = [yield* Store.Store, yield* Calls]
    const counted =
      <Q extends Call["query"], A, E>(name: Call["method"], run: (query: Q) => Effect.Effect<A, E>) =>
      (query: Q) =>
        Effect.suspend(() => {
          calls.push(...callsOf(name, query).map(({ method }) => method))
          return run(query)
        })
    return Store.wrap(store, {
      select: counted("select", store.select),
      aggregate: counted("aggregate", store.aggregate),
      insert: counted("insert", store.insert),
      update: counted("update", store.update),
      delete: counted("delete", store.delete)
    })
  })
)

/** Quick, and easy to read in an assertion. */
export const hashOf = (password: string): string => `$hashed$${password}`

const password = Layer.mock(Password.Password, { hash: (text) => Effect.succeed(hashOf(String(text))) })

export type Services =
  Users | Members | Posts | Tags | PostTags | Samples | Notes | TopNotes | Journal | Calls | Store.Store

export const layerOn: Layer.Layer<Exclude<Services, Store.Store>, never, Store.Store> = Layer.mergeAll(
  Users.layer,
  Members.layer,
  Posts.layer,
  Tags.layer,
  PostTags.layer,
  Samples.layer,
  Notes.layer,
  TopNotes.layer
).pipe(
  Layer.provide([counting, password]),
  Layer.provideMerge([Layer.sync(Journal, () => []), Layer.sync(Calls, () => [])])
)

export interface Fixtures {
  readonly users: Users["Service"]
  readonly members: Members["Service"]
  readonly posts: Posts["Service"]
  readonly tags: Tags["Service"]
  readonly postTags: PostTags["Service"]
  readonly samples: Samples["Service"]
  readonly notes: Notes["Service"]
  readonly topNotes: TopNotes["Service"]
  readonly journal: Array<string>
  readonly calls: Array<string>
}

export const emptied: Effect.Effect<Fixtures, unknown, Services> = Effect.gen(function* () {
  const fixtures: Fixtures = yield* Effect.all({
    users: Users,
    members: Members,
    posts: Posts,
    tags: Tags,
    postTags: PostTags,
    samples: Samples,
    notes: Notes,
    topNotes: TopNotes,
    journal: Journal,
    calls: Calls
  })
  const { postTags, tags, posts, users, samples, notes, journal, calls } = fixtures
  for (const repository of [postTags, tags, posts, users, samples, notes]) {
    yield* repository.forceDeleteWhere(Criteria.all)
  }
  yield* Effect.provideService(notes.forceDeleteWhere(Criteria.all), Team, "b")
  journal.length = calls.length = 0
  return fixtures
})

/** The data of a user whose address is the name. */
export const person = <Rest extends object = {}>(
  name: string,
  rest?: Rest
): { name: string; email: string } & Rest => ({
  name,
  email: name,
  ...(rest as Rest)
})
