/** Scopes, and the checks that need the stored row. */
import { Effect, Stream } from "effect"
import { Criteria, Relation } from "effect-repository"
import { type Case, fails, needing, pluck, range, same, test } from "./case.ts"
import { Notes, person, Team } from "./fixtures.ts"

const asB = Effect.provideService(Team, "b")

export const scopes: ReadonlyArray<Case> = [
  needing("overrides")("a scope stamps new rows, and hides the others from every read", function* ({ notes, users }) {
    const { id: userId } = yield* users.create(person("Ada"))
    const mine = yield* notes.create({ title: "same", userId })
    const theirs = yield* asB(notes.create({ title: "same", userId, rank: 1 }))
    same([mine.team, theirs.team], ["a", "b"])
    yield* fails("NotFound", notes.get(theirs.id))
    same(yield* notes.withoutPipes().all({ where: Criteria.or({ team: "b" }, { title: "same" }) }), [mine])
    same(yield* Stream.runCollect(notes.stream()), [mine])
    same(yield* notes.aggregate({ select: { n: "count" } }), { n: 1 })
    same(yield* pluck(users.all({ include: { notes: Relation.hasMany(Notes, "userId") } }), "notes"), [[mine]])
    same(yield* users.count(Criteria.has(Relation.hasMany(Notes, "userId", { where: { rank: 1 } }))), 0)
    same(yield* notes.withoutScope().count(), 2)
  }),

  needing(
    "innerTransactions",
    "overrides",
    "givenIds"
  )("no write reaches a row outside the scope, or moves one out of it", function* ({ notes }) {
    const theirs = yield* asB(notes.create({ title: "theirs" }))
    const mine = yield* notes.create({ title: "mine" })
    yield* fails("NotFound", notes.update(theirs, { rank: 1 }))
    yield* fails("NotFound", notes.delete(theirs))
    yield* fails("UniqueViolation", notes.upsert({ id: theirs.id, title: "taken" }, { on: "id" }))
    yield* fails("ValidationError", notes.create({ team: "b", title: "planted" }))
    yield* fails("ValidationError", notes.update(mine, { team: "b" }))
    same((yield* notes.upsert({ title: "theirs" }, { on: "title" })).team, "a")
    same([yield* notes.updateWhere(Criteria.all, { rank: 1 }), yield* notes.deleteWhere(Criteria.all)], [2, 2])
    same(yield* notes.withoutScope().all(), [theirs])
  }),

  test("concurrent lookups keep their own scopes", function* ({ notes }) {
    const { id } = yield* notes.create({ title: "mine" })
    const lookups = range(40).map((i) => Effect.map(i % 2 ? asB(notes.find(id)) : notes.find(id), ({ _tag }) => _tag))
    same(
      yield* Effect.all(lookups, { concurrency: "unbounded" }),
      range(40).map((i) => (i % 2 ? "None" : "Some"))
    )
  }),

  needing("innerTransactions")(
    "a write that leaves a range scope, or fails a check across fields, is undone",
    function* ({ topNotes, notes }) {
      const note = yield* topNotes.create({ team: "a", title: "top", rank: 1 })
      yield* fails("ValidationError", topNotes.create({ team: "a", title: "low", rank: 4 }))
      yield* fails("ValidationError", topNotes.updateWhere(Criteria.all, { rank: 4 }))
      yield* fails("ValidationError", topNotes.update(note, { title: "a" }))
      same(yield* notes.all(), [note])
    }
  ),

  test("each scope reads and writes only its own rows", function* ({ notes }) {
    const [mine, theirs] = [yield* notes.create({ title: "same" }), yield* asB(notes.create({ title: "same" }))]
    same([mine.team, yield* notes.all({ where: Criteria.or({ team: "b" }, { title: "same" }) })], ["a", [mine]])
    yield* fails("NotFound", notes.get(theirs.id))
    yield* fails("NotFound", notes.update(theirs, { rank: 1 }))
    yield* fails("NotFound", notes.delete(theirs))
    yield* fails("ValidationError", notes.create({ team: "b", title: "planted" }))
    yield* fails("ValidationError", notes.update(mine, { team: "b" }))
    same([yield* notes.updateWhere(Criteria.all, { rank: 1 }), yield* notes.deleteWhere(Criteria.all)], [1, 1])
    same(yield* asB(notes.all()), [theirs])
  })
]
