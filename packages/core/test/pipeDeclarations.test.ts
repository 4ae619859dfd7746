import { expect, expectTypeOf, it } from "@effect/vitest"
import { Context, Data, Effect, Layer, pipe, Schema } from "effect"
import { Column, Criteria, Pipe, Pipes, Relation, Repository, type Store } from "effect-repository"
import { MemoryStore } from "effect-repository/memory"

class Mailer extends Context.Service<Mailer, string>()("Mailer") {}
class Locked extends Data.TaggedError("Locked") {}

const Article = Schema.Struct({ id: Column.id, title: Schema.String, slug: Schema.String })
const Comment = Schema.Struct({ id: Column.id, articleId: Schema.Int })

const uniqueSlug = Pipes.fill("slug", ({ title }: { readonly title: string }) =>
  Articles.use((articles) =>
    Effect.map(articles.withTrashed().where({ title }).count(), (n) => `${title.toLowerCase()}-${n + 1}`)
  )
)

const dropComments = Pipes.before(({ id }: { readonly id: number }) =>
  Effect.flatMap(Comments, (comments) => Effect.andThen(Mailer, comments.deleteWhere({ articleId: id })))
)

const notLocked = Pipes.before(
  Effect.fnUntraced(function* ({ articleId }: { readonly articleId: number }) {
    if (yield* (yield* Articles).exists({ id: articleId, title: "Locked" })) return yield* new Locked()
  })
)

class Articles extends Repository.Service<Articles>()(
  "Articles",
  { model: Article, table: "articles", pipes: { create: () => [uniqueSlug], delete: () => [dropComments] } },
  (articles) => ({ publish: (title: string) => articles.create({ title }) })
) {}

class Comments extends Repository.Service<Comments>()("Comments", {
  model: Comment,
  table: "comments",
  pipes: { create: () => [notLocked] }
}) {}

const Both = Repository.layer([Articles, Comments])

type Has<Call, Kind> = Extract<Effect.Error<Call>, Kind>

it("pipes that use their own repository, or each other's, keep their errors and services", () => {
  expectTypeOf(Articles.layer).toEqualTypeOf<Layer.Layer<Articles, never, Store.Store | Comments | Mailer>>()
  expectTypeOf(Comments.layer).toEqualTypeOf<Layer.Layer<Comments, never, Store.Store | Articles>>()
  expectTypeOf(Both).toEqualTypeOf<Layer.Layer<Articles | Comments, never, Store.Store | Mailer>>()
  expectTypeOf<Has<ReturnType<Comments["Service"]["create"]>, Locked>>().toEqualTypeOf<Locked>()
  expectTypeOf<Has<ReturnType<Comments["Service"]["delete"]>, Locked>>().toBeNever()
})

it.effect("such pipes find the repositories although the caller has none in its context", () =>
  Effect.gen(function* () {
    const context = yield* Layer.build(Layer.provide(Both, [MemoryStore.layer, Layer.succeed(Mailer, "")]))
    const [articles, comments] = [Context.get(context, Articles), Context.get(context, Comments)]
    const [first, second] = [yield* articles.publish("Hi"), yield* articles.publish("Hi")]
    const locked = yield* articles.create({ title: "Locked", slug: "given" })
    expect([first.slug, second.slug, locked.slug]).toEqual(["hi-1", "hi-2", "given"])
    expect((yield* Effect.flip(comments.create({ articleId: locked.id })))._tag).toBe("Locked")
    yield* comments.createMany([{ articleId: first.id }, { articleId: second.id }])
    yield* articles.delete(first)
    expect(yield* comments.count(Criteria.all)).toBe(1)
  })
)

it("a pipe that does not fit, in a function, is an unmet need of the Layer", () => {
  class Wrong extends Repository.Service<Wrong>()("Wrong", {
    model: Comment,
    table: "c",
    pipes: { create: () => [uniqueSlug] }
  }) {}
  expectTypeOf<Extract<Layer.Services<typeof Wrong.layer>, { action: string }>>().toEqualTypeOf<
    Repository.PipeDoesNotFitTheModel<"create">
  >()
})

const mailing = <Row>(_?: Row) => Pipes.after((_row: Row) => Effect.andThen(Mailer, Effect.fail(new Locked())))

it("methods in the third argument see every pipe", () => {
  class Rows extends Repository.Service<Rows>()(
    "Rows",
    {
      model: Comment,
      table: "rows",
      pipes: {
        create: [mailing({ id: 1 })],
        delete: [(next) => (row) => Effect.andThen(Effect.fail(new Locked()), next(row))]
      }
    },
    (rows) => ({ add: rows.create({ articleId: 1 }), drop: rows.delete(1) })
  ) {}
  expectTypeOf(Rows.layer).toEqualTypeOf<Layer.Layer<Rows, never, Store.Store | Mailer>>()
  expectTypeOf<Has<Rows["Service"]["add"], Locked>>().toEqualTypeOf<Locked>()
  expectTypeOf<Has<Rows["Service"]["drop"], Locked>>().toEqualTypeOf<Locked>()
})

it("the Layer and the built-in methods keep the pipes' types when the methods option comes first", () => {
  class Rows extends Repository.Service<Rows>()("Rows", {
    model: Comment,
    table: "rows",
    methods: (rows) => ({ total: rows.count() }),
    pipes: { create: [mailing({ id: 1 })], delete: [(next) => (row) => Effect.andThen(Articles, next(row))] }
  }) {}
  expectTypeOf(Rows.layer).toEqualTypeOf<Layer.Layer<Rows, never, Store.Store | Mailer | Articles>>()
  expectTypeOf<Has<ReturnType<Rows["Service"]["create"]>, Locked>>().toEqualTypeOf<Locked>()
})

class Plain extends Repository.Service<Plain>()("Plain", { model: Article, table: "articles" }) {}

const slugged = Pipe.make<{ readonly title: string }, unknown, unknown, { readonly slug: string }>()(
  (next) => (data) => next({ ...data, slug: data.title.toLowerCase() })
)

it.effect("a field that a pipe fills may be left out, wherever the pipe is applied", () =>
  Effect.gen(function* () {
    const plain = yield* Plain
    const constant = Pipes.fill("slug", () => "same")
    const rows = [
      yield* plain.with(slugged).create({ title: "A" }),
      yield* plain.with(Pipe.compose(constant, Pipes.transaction())).where({}).create({ title: "B" }),
      yield* pipe(plain.create, slugged)({ title: "C" }),
      yield* plain.with(constant).update(1, { title: "D" })
    ]
    expect(rows.map(({ slug }) => slug)).toEqual(["a", "same", "c", "a"])
    void (() => {
      // @ts-expect-error nothing fills it here
      plain.create({ title: "A" })
      // @ts-expect-error the pipe may not run
      plain.with(Pipes.when(() => true, slugged)).create({ title: "A" })
      // @ts-expect-error the field holds text
      plain.with(Pipes.fill("slug", () => 1))
      // @ts-expect-error there is no such field
      plain.with(Pipes.fill("slgu", () => "a"))
      // @ts-expect-error it has to pass the field on
      Pipe.make<object, unknown, unknown, { readonly slug: string }>()((next) => (data) => next(data))
    })
  }).pipe(Effect.provide(Layer.provide(Plain.layer, MemoryStore.layer)))
)

it.effect("a pipe that calls the write that it runs in compiles once its type is written down", () => {
  const replies = (): Pipe.Pipe<unknown, unknown, Store.WriteError, Thread> =>
    Pipes.cascade(Relation.hasMany(Thread, "parentId"))
  class Thread extends Repository.Service<Thread>()("Thread", {
    model: Schema.Struct({ id: Column.id, parentId: Schema.NullOr(Schema.Int) }),
    table: "thread",
    pipes: { delete: () => [replies()] }
  }) {}
  expectTypeOf(Thread.layer).toEqualTypeOf<Layer.Layer<Thread, never, Store.Store>>()
  return Effect.gen(function* () {
    const thread = yield* Thread
    yield* thread.createMany([{}, { parentId: 1 }, { parentId: 2 }, {}])
    yield* thread.delete(1)
    expect(yield* thread.all()).toEqual([{ id: 4, parentId: null }])
  }).pipe(Effect.provide(Layer.provide(Thread.layer, MemoryStore.layer)))
})
