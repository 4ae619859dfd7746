/** Rules that hold on every path: validating pipes, versions, the trash, and races. */
import { describe, expect, it } from "@effect/vitest"
import { Deferred, Effect, Exit, Layer, Option, Schema } from "effect"
import { Column, Criteria, Expr, Pipe, Pipes, Relation, Repository, Transaction } from "effect-repository"
import { SqlClient } from "effect/sql"
import { Dice } from "../agreement/dice.ts"
import { databases, storeOn, stores } from "../support/databases.ts"
import { errorOf, range } from "./outcome.ts"

const Fits = Schema.Struct({ seats: Schema.Int.check(Schema.isLessThanOrEqualTo(5)), taken: Schema.Int }).check(
  Schema.makeFilter(({ seats, taken }) => taken <= seats || "Expected no more taken than seats")
)

class Cars extends Repository.Service<Cars>()("Cars", {
  model: Schema.Struct({ id: Column.id, plate: Schema.String, seats: Schema.Int, taken: Schema.Int }),
  table: "cars",
  unique: [["plate"]],
  pipes: { save: [Pipes.validate(Fits)] }
}) {}

const page = { id: Column.id, slug: Schema.String, text: Schema.NullOr(Schema.String), deletedAt: Column.deletedAt }

class Drafts extends Repository.Service<Drafts>()("Drafts", {
  model: Schema.Struct({ ...page, version: Column.version }),
  table: "drafts",
  unique: [["slug"]]
}) {}

class Pages extends Repository.Service<Pages>()("Pages", {
  model: Schema.Struct({ ...page, version: Column.strictVersion }),
  table: "pages",
  unique: [["slug"]]
}) {}

class Legacy extends Repository.Service<Legacy>()("Legacy", {
  model: Schema.Struct({ ...page, version: Schema.NullOr(Column.version) }),
  table: "legacy"
}) {}

class Links extends Repository.Service<Links>()("Links", {
  model: Schema.Struct({
    pageId: Schema.Int,
    draftId: Schema.Int,
    note: Schema.NullOr(Schema.String),
    deletedAt: Column.deletedAt
  }),
  table: "links",
  id: ["pageId", "draftId"]
}) {}

const repositories = [Cars, Drafts, Pages, Legacy, Links]
const all = Layer.mergeAll(Cars.layer, Drafts.layer, Pages.layer, Legacy.layer, Links.layer)
const noPipe = Pipe.compose((next) => next)

describe.each(stores)("$name", ({ layer }) => {
  it.layer(Layer.provideMerge(all, layer(...repositories)), { excludeTestServices: true })((it) => {
    it.effect("a validating pipe sees the sum of an increment", () =>
      Effect.gen(function* () {
        const cars = yield* Cars
        const car = yield* cars.create({ plate: "sum", seats: 4, taken: 0 })
        const seats = Column.increment(100)
        expect(yield* errorOf(cars.update(car, { seats }))).toMatchObject({ issues: [{ field: "seats" }] })
        expect(yield* errorOf(cars.updateWhere({ id: car.id }, { seats }))).toMatchObject({ _tag: "ValidationError" })
        expect((yield* cars.update(car, { seats: Column.increment(1) })).seats).toBe(5)
      })
    )

    it.effect("concurrent updates that are each valid cannot add up to a row that is not", () =>
      Effect.gen(function* () {
        const cars = yield* Cars
        const { id } = yield* cars.create({ plate: "race", seats: 5, taken: 0 })
        const take = Effect.exit(cars.update(id, { taken: Column.increment(1) }))
        const exits = yield* Effect.forEach(range(12), () => take, { concurrency: "unbounded" })
        expect([exits.filter(Exit.isSuccess).length, (yield* cars.get(id)).taken]).toEqual([5, 5])

        // Another writer gets in between the pipe's check and its write.
        const other = yield* cars.create({ plate: "between", seats: 5, taken: 0 })
        const between = Pipes.before(() => cars.update(other.id, { taken: 4 }))
        const checkedFirst = cars.withoutPipes().with(Pipes.validate(Fits), between)
        expect(yield* errorOf(checkedFirst.update(other.id, { seats: 2 }))).toMatchObject({ _tag: "ValidationError" })
      })
    )

    it.effect("every stored row passes the validating pipe, whichever method wrote it", () =>
      Effect.gen(function* () {
        const cars = yield* Cars
        const dice = new Dice("validating pipes")
        const outcomes = new Set<string>()
        const number = () => dice.between(0, 7)
        const data = () => ({ plate: `p${dice.between(0, 5)}`, seats: number(), taken: dice.between(0, 4) })
        const change = () => ({
          [dice.pick(["seats", "taken"])]: dice.chance(0.5) ? number() : Column.increment(dice.between(-3, 3))
        })
        const some = () => ({ plate: Criteria.oneOf([data().plate, data().plate]) })
        const writes: Record<string, () => Effect.Effect<unknown, { readonly _tag: string }>> = {
          create: () => cars.create(data()),
          insertMany: () => cars.insertMany([data(), data()]),
          update: () =>
            Effect.flatMap(
              cars.all({ where: some() }),
              Effect.forEach((car) => cars.update(car, change()))
            ),
          updateWhere: () => cars.updateWhere(some(), change()),
          expression: () => cars.updateWhere(some(), (car) => ({ taken: Expr.add(car.taken, dice.between(-1, 2)) })),
          upsert: () => cars.upsert(data(), { on: "plate" }),
          upsertMany: () => cars.upsertMany([data(), data()], { on: "plate", update: [dice.pick(["seats", "taken"])] }),
          updateOrCreate: () => cars.updateOrCreate({ plate: data().plate }, { seats: number(), taken: number() }),
          firstOrCreate: () => cars.firstOrCreate({ plate: data().plate }, { seats: number(), taken: number() })
        }
        for (const _ of range(25)) {
          yield* cars.deleteWhere({ plate: data().plate })
          for (const [name, write] of Object.entries(writes)) {
            yield* Effect.catch(write(), (error) => Effect.sync(() => outcomes.add(`${name} ${error._tag}`)))
            expect(
              (yield* cars.all()).filter((car) => !Schema.is(Fits)(car)),
              name
            ).toEqual([])
          }
        }
        expect(Object.keys(writes).filter((name) => !outcomes.has(`${name} ValidationError`))).toEqual([])
      })
    )

    it.effect("null does not turn a version check off", () =>
      Effect.gen(function* () {
        const drafts = yield* Drafts
        const draft = yield* drafts.create({ slug: "null" })
        const refused = { _tag: "ValidationError", issues: [{ field: "version" }] }
        expect(yield* errorOf(drafts.update(draft.id, { text: "x", version: null as never }))).toMatchObject(refused)
        expect(yield* errorOf(drafts.update(draft, { text: "x", version: null as never }))).toMatchObject(refused)
        expect(yield* errorOf(drafts.update({ ...draft, version: null as never }, { text: "x" }))).toMatchObject(
          refused
        )
        expect(yield* drafts.get(draft.id)).toEqual(draft)
      })
    )

    it.effect("a version of NULL counts as 0, and is guarded", () =>
      Effect.gen(function* () {
        const legacy = yield* Legacy
        const [row, other] = yield* legacy.verbatim().createMany(["a", "b"].map((slug) => ({ slug, version: null })))
        expect([row.version, (yield* legacy.update(row, { ...row, text: "first" })).version]).toEqual([null, 1])
        expect(yield* errorOf(legacy.update(row, { text: "late" }))).toMatchObject({
          _tag: "StaleVersion",
          expected: 0,
          actual: 1
        })
        yield* legacy.updateWhere({ version: null }, { text: "bulk" })
        expect(yield* errorOf(legacy.update(other, { text: "late" }))).toMatchObject({
          _tag: "StaleVersion",
          actual: 1
        })
      })
    )

    it.effect("a strict version guards deleting, restoring and upserting a row in hand, and a plain one does not", () =>
      Effect.gen(function* () {
        const stale = { _tag: "StaleVersion" }
        for (const pages of [yield* Pages, (yield* Pages).with(noPipe)]) {
          const old = yield* pages.create({ slug: "strict" })
          const current = yield* pages.update(old, { text: "new" })
          expect(yield* errorOf(pages.delete(old))).toMatchObject({ ...stale, expected: 1, actual: 2 })
          expect(yield* errorOf(pages.forceDelete(old))).toMatchObject(stale)
          expect(yield* errorOf(pages.upsert(old, { on: "slug" }))).toMatchObject(stale)
          expect(yield* errorOf(pages.upsertMany([{ slug: "other" }, old], { on: "id" }))).toMatchObject(stale)
          expect(yield* pages.all()).toEqual([current])
          const trashed = yield* pages.delete(yield* pages.upsert(current, { on: "slug" }))
          expect(yield* errorOf(pages.restore(current))).toMatchObject(stale)
          yield* pages.forceDelete((yield* pages.restore(trashed)).id)
          expect(yield* errorOf(pages.delete(current))).toMatchObject({ _tag: "NotFound" })
        }
        const drafts = yield* Drafts
        const draft = yield* drafts.create({ slug: "plain" })
        yield* drafts.update(draft, { text: "new" })
        expect((yield* drafts.delete(draft)).version).toBe(3)
      })
    )

    it.effect("a row can be attached again although its pivot row is in the trash", () =>
      Effect.gen(function* () {
        const [pages, links] = [yield* Pages, yield* Links]
        const linked = Relation.manyToMany(Drafts, { through: Links, from: "pageId", to: "draftId" })
        const [{ id: pageId }, { id }] = [
          yield* pages.create({ slug: "linked" }),
          yield* (yield* Drafts).create({ slug: "linked" })
        ]
        yield* pages.sync(pageId, linked, [id], { note: "old" })
        yield* pages.sync(pageId, linked, [])
        expect(yield* pages.sync(pageId, linked, [id])).toEqual({ attached: 1, detached: 0 })
        expect(yield* links.withTrashed().all()).toEqual([{ pageId, draftId: id, note: null, deletedAt: null }])
      })
    )

    it.effect("an upsert changes only the fields of `update`, or nothing", () =>
      Effect.gen(function* () {
        for (const [drafts, slug] of [
          [yield* Drafts, "u1"],
          [(yield* Drafts).with(noPipe), "u2"]
        ] as const) {
          const first = yield* drafts.upsert({ slug, text: "one" }, { on: "slug", update: "nothing" })
          expect(yield* drafts.upsert({ slug, text: "two" }, { on: "slug", update: "nothing" })).toEqual(first)
          const rows = [{ id: first.id, slug: "ignored", text: "three" }]
          expect(yield* drafts.upsertMany(rows, { on: "id", update: ["text"] })).toEqual([
            { ...first, text: "three", version: 2 }
          ])
          const error = yield* errorOf(drafts.upsert({ slug }, { on: "slug", update: ["nope" as never] }))
          expect(error).toMatchObject({ _tag: "InvalidQuery" })
        }
      })
    )

    it.effect("updateOrCreate makes one row under a race, by any fields", () =>
      Effect.gen(function* () {
        const legacy = yield* Legacy
        const racing = Effect.forEach(range(10), (i) => legacy.updateOrCreate({ slug: "race" }, { text: `${i}` }), {
          concurrency: "unbounded"
        })
        expect(new Set((yield* racing).map(({ id }) => id)).size).toBe(1)
        expect(Option.getOrThrow(yield* legacy.first({ where: { slug: "race" } })).version).toBe(10)
      })
    )

    it.effect("the …Where writes give their rows in key order, with pipes and without", () =>
      Effect.gen(function* () {
        for (const drafts of [yield* Drafts, (yield* Drafts).with(noPipe)]) {
          const ids = (yield* drafts.createMany(["r1", "r2", "r3"].map((slug) => ({ slug })))).map(({ id }) => id)
          const [where, returning] = [{ id: Criteria.oneOf(ids.toReversed()) }, { returning: true } as const]
          expect(yield* drafts.updateWhere(where, { text: "x" }, returning)).toEqual(yield* drafts.all({ where }))
          expect(yield* drafts.deleteWhere(where, returning)).toEqual(yield* drafts.onlyTrashed().all({ where }))
          const restored = yield* drafts.restoreWhere(where, returning)
          expect([restored.map(({ id }) => id), yield* drafts.forceDeleteWhere(where, returning)]).toEqual([
            ids,
            restored
          ])
        }
      })
    )
  })
})

describe.each(databases.filter(({ server }) => server))("races on a snapshot on $name", (database) => {
  it.layer(Layer.provideMerge(all, storeOn(database, ...repositories)), { excludeTestServices: true })((it) => {
    const methods = {
      upsert: (drafts: Drafts["Service"], slug: string) => drafts.upsert({ slug }, { on: "slug" }),
      pipedUpsert: (drafts: Drafts["Service"], slug: string) => drafts.with(noPipe).upsert({ slug }, { on: "slug" }),
      firstOrCreate: (drafts: Drafts["Service"], slug: string) => drafts.firstOrCreate({ slug }),
      updateOrCreate: (drafts: Drafts["Service"], slug: string) => drafts.updateOrCreate({ slug }, { text: "x" })
    }
    for (const [name, write] of Object.entries(methods)) {
      it.effect(`${name} succeeds, by a retry, when its row was made after the snapshot`, () =>
        Effect.gen(function* () {
          const drafts = yield* Drafts
          const [started, made] = [yield* Deferred.make<void>(), yield* Deferred.make<void>()]
          const late = Effect.all([drafts.count(), Deferred.succeed(started, undefined), Deferred.await(made)])
          const [second, first] = yield* Effect.all(
            [
              Transaction.run(Effect.andThen(late, write(drafts, name)), { isolation: "repeatable read" }),
              Effect.tap(
                Effect.andThen(Deferred.await(started), write(drafts, name)),
                Deferred.succeed(made, undefined)
              )
            ],
            { concurrency: 2 }
          )
          expect(second.id).toBe(first.id)
        })
      )
    }

    it.effect("a written row that the model cannot read says whether it was stored", () =>
      Effect.gen(function* () {
        const [cars, sql] = [(yield* Cars).withoutPipes(), yield* SqlClient.SqlClient]
        const { id } = yield* cars.create({ plate: "a", seats: 1, taken: 0 })
        yield* sql`UPDATE cars SET taken = 9007199254740993`
        expect(yield* errorOf(cars.update(id, { plate: "b" }))).toMatchObject({ _tag: "StoreError", stored: true })
        expect((yield* errorOf(cars.transaction().update(id, { plate: "c" })))["stored"]).toBeUndefined()
        expect(yield* cars.all({ select: ["plate"] })).toEqual([{ plate: "b" }])
      })
    )
  })
})
