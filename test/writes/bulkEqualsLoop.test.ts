/** A bulk write gives the same rows and the same error as the loop of single writes, with any of these pipes. */
import { describe, expect, it } from "@effect/vitest"
import { Data, Effect, Layer, Option, Result, Schema } from "effect"
import { Column, Criteria, Pipe, Pipes, Repository, Transaction } from "effect-repository"
import { Dice } from "../agreement/dice.ts"
import { stores } from "../support/databases.ts"
import { range } from "./outcome.ts"

class Users extends Repository.Service<Users>()("Users", {
  model: Schema.Struct({
    id: Column.id,
    email: Schema.String,
    nick: Schema.NullOr(Schema.String),
    score: Schema.Natural,
    version: Column.version,
    deletedAt: Column.deletedAt
  }),
  table: "users",
  unique: [["email"], ["nick"]]
}) {}

class Refused extends Data.TaggedError("Refused") {}

type Repo = Users["Service"]
type Fields = { email?: string; nick?: string | null; score?: unknown }
type Raw = (
  next: (data: Fields) => Effect.Effect<unknown, { _tag: string }>
) => (data: Fields) => Effect.Effect<unknown, unknown, any>

const pipesOn = (users: Repo): Record<string, Raw> => ({
  lowerCase: (next) => (data) => next(data.email === undefined ? data : { ...data, email: data.email.toLowerCase() }),
  freeNick: (next) => (data) =>
    Effect.flatMap(users.count({ nick: Criteria.startsWith(data.nick ?? "?") }), (count) =>
      next(count === 0 ? data : { ...data, nick: `${data.nick}${count}` })
    ),
  rank: (next) => (data) => Effect.flatMap(users.count(), (score) => next({ ...data, score })),
  raiseOthers: (next) => (data) => Effect.andThen(users.updateWhere({ score: 1 }, { score: 2 }), next(data)),
  fromStored: (next) => (data) =>
    Effect.flatMap(
      Effect.flatMap(Pipe.current, ({ stored }) => stored),
      (stored) => next(Option.isNone(stored) ? data : { ...data, score: (stored.value["score"] as number) + 1 })
    ),
  refuseThree: (next) => (data) => (data.score === 3 ? new Refused() : next(data)),
  refuseAfter: (next) => (data) => Effect.tap(next(data), () => (data.nick === "z" ? new Refused() : Effect.void)),
  dropTakenNick: (next) => (data) =>
    Effect.catch(next(data), (error) =>
      error._tag === "UniqueViolation" ? next({ ...data, nick: null }) : Effect.fail(error)
    ),
  savepoint: (next) => (data) => Transaction.run(next(data)),
  validate: Pipes.validate(Schema.Struct({ score: Schema.Int.check(Schema.isLessThan(5)) })) as Raw
})

/** Generated ids may have other gaps, so rows are compared in their order. */
const withoutIds = (rows: ReadonlyArray<object>) =>
  rows.map((row) => ({ ...row, id: 0, deletedAt: !!Reflect.get(row, "deletedAt") }))

const rounds = Number(process.env.BULK_ROUNDS ?? 120)

describe.each(stores)("$name", ({ name, layer }) => {
  it.effect(`${rounds} random bulk writes equal their loops`, () =>
    Effect.gen(function* () {
      const users = yield* Users
      const pipes = pipesOn(users)
      const outcomes = new Set<string>()
      for (const round of range(rounds)) {
        const dice = new Dice(`${name} ${round}`)
        const email = () => dice.pick(Array.from("abcdefghijklAEF"))
        const data = () => ({
          email: email(),
          nick: dice.chance(0.7) ? null : dice.pick(["w", "x", "y", "z"]),
          score: dice.pick([0, 0, 1, 1, 2, 2, 3, 5, -1].slice(0, dice.chance(0.8) ? 6 : 9))
        })
        const names = dice.some(Object.keys(pipes), 1, 3)
        const piped = users.with(...(names.map((each) => pipes[each]) as []))
        const [rows, where] = [dice.times(2, 5, data), { score: Criteria.lte(dice.between(0, 2)) }]
        const changes = dice.pick([{ score: Column.increment(2) }, { nick: "x" }, { score: 1 }])
        const each = (write: (id: number) => Effect.Effect<object, unknown>) =>
          Effect.flatMap(
            users.all({ where }),
            Effect.forEach(({ id }) => write(id))
          )
        const [method, bulk, loop] = dice.pick<
          readonly [string, ...Array<Effect.Effect<ReadonlyArray<object>, unknown>>]
        >([
          ["createMany", piped.createMany(rows), Effect.forEach(rows, (row) => piped.create(row))],
          ...range(2).map(
            () =>
              [
                "upsertMany",
                piped.upsertMany(rows, { on: "email" }),
                Effect.forEach(rows, (row) => piped.upsert(row, { on: "email" }))
              ] as const
          ),
          [
            "updateWhere",
            piped.updateWhere(where, changes, { returning: true }),
            each((id) => piped.update(id, changes))
          ],
          ["deleteWhere", piped.deleteWhere(where, { returning: true }), each(piped.delete)]
        ])
        const observe = Effect.fnUntraced(function* (write: typeof bulk) {
          yield* users.forceDeleteWhere(Criteria.all)
          yield* users.insertMany(
            ["a", "b", "c"].map((each, score) => ({ email: each, nick: ["w", null, "y"][score], score }))
          )
          const result = yield* Effect.result(write)
          const outcome = Result.isSuccess(result) ? withoutIds(result.success) : (result.failure as Refused)._tag
          return { outcome, table: withoutIds(yield* users.withTrashed().all()) }
        })
        const expected = yield* observe(Transaction.run(loop) as typeof bulk)
        expect(yield* observe(bulk), `${round}: ${method} with ${names} of ${JSON.stringify([rows, changes])}`).toEqual(
          expected
        )
        outcomes.add(typeof expected.outcome === "string" ? expected.outcome : method)
      }
      expect([...outcomes].toSorted().join()).toBe(
        "Refused,UniqueViolation,ValidationError,createMany,deleteWhere,updateWhere,upsertMany"
      )
    }).pipe(Effect.provide(Layer.provideMerge(Users.layer, layer(Users))))
  )
})
