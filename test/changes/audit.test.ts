/** The audit trail, on every store. */
import { expect, layer } from "@effect/vitest"
import { Array as Arr, BigDecimal, Context, DateTime, Effect, Layer, Redacted, Schema } from "effect"
import { Column, Criteria, Relation, Repository, Tenant, Transaction } from "effect-repository"
import { Audit } from "effect-repository/changes"
import { Model } from "effect/schema"
import { Dice } from "../agreement/dice.ts"
import { stores } from "../support/databases.ts"

const onChange = [Audit.record] as const

class Orders extends Repository.Service<Orders>()("Orders", {
  model: Schema.Struct({
    id: Column.id,
    code: Schema.String,
    qty: Schema.Natural,
    note: Schema.NullOr(Schema.String),
    updatedAt: Column.updatedAt,
    version: Column.version,
    deletedAt: Column.deletedAt
  }),
  table: "orders",
  unique: [["code"]],
  onChange: [Audit.record]
}) {}

class Values extends Repository.Service<Values>()("Values", {
  model: Schema.Struct({
    region: Schema.String,
    day: Schema.DateTimeUtc,
    big: Schema.BigInt,
    price: Column.decimal(30, 2),
    bytes: Schema.Uint8Array,
    map: Schema.Record(Schema.String, Schema.Int)
  }),
  table: "all_values",
  id: ["region", "day"],
  onChange
}) {}

class Session extends Model.Class<Session>("Session")({
  token: Model.Sensitive(Schema.String),
  password: Schema.Redacted(Schema.String),
  hook: Schema.Struct({ url: Schema.String, auth: Schema.Struct({ key: Schema.Redacted(Schema.String) }) })
}) {}

class Sessions extends Repository.Service<Sessions>()("Sessions", {
  model: Session,
  table: "sessions",
  id: "token",
  onChange
}) {}

const Owned = Schema.Struct({ id: Schema.String, owner: Schema.Int, text: Schema.String })

class Notes extends Repository.Service<Notes>()("Notes", {
  model: Owned,
  table: "notes",
  scope: Tenant.scope("owner"),
  onChange
}) {}

class Me extends Context.Service<Me, number>()("Me") {}

class Drafts extends Repository.Service<Drafts>()("Drafts", {
  model: Owned,
  table: "drafts",
  scope: Me.useSync((me) => ({ owner: Criteria.oneOf([me]) })),
  onChange
}) {}

class Members extends Repository.Service<Members>()("Members", {
  model: Schema.Struct({ id: Schema.Int, userId: Schema.Int }),
  table: "members"
}) {}

class Files extends Repository.Service<Files>()("Files", {
  model: Owned,
  table: "files",
  scope: Me.useSync((userId) => Criteria.has(Relation.belongsTo(Members, "owner", { where: { userId } }))),
  onChange
}) {}

class Vault extends Model.Class<Vault>("Vault")({ id: Schema.Int, owner: Model.Sensitive(Schema.Int) }) {}

class Vaults extends Repository.Service<Vaults>()("Vaults", {
  model: Vault,
  table: "vaults",
  scope: Me.useSync((owner) => ({ owner })),
  onChange
}) {}

const classes = [Audit.Entries, Orders, Values, Sessions, Notes, Drafts, Members, Files, Vaults]

const brief = ({ action, before, after }: Audit.Entry) => [action, before, after]

const as =
  (id: number) =>
  <A, E, R>(effect: Effect.Effect<A, E, R>) =>
    effect.pipe(Tenant.provide(id), Effect.provideService(Me, id))

const randomWrite = (orders: Orders["Service"], dice: Dice): Effect.Effect<unknown, unknown> => {
  const code = () => dice.pick(["a", "b", "c", "d", "e"])
  const row = () => ({ code: code(), qty: dice.between(0, 3), note: dice.pick([null, "x", '"y"', "\\n", "\n", "é😀"]) })
  const where = dice.pick([{ code: code() }, { qty: Criteria.gte(dice.between(0, 3)) }, { note: null }])
  const writes = () => dice.times(1, 3, () => Effect.ignore(randomWrite(orders, dice)))
  return dice.weighted<Effect.Effect<unknown, unknown>>(
    [3, () => orders.createMany(dice.times(1, 2, row))],
    [3, () => orders.upsertMany(dice.times(1, 3, row), { on: "code" })],
    [2, () => orders.updateWhere(where, { qty: Column.increment(dice.between(-2, 2)) })],
    [2, () => orders.withTrashed().updateWhere(where, dice.pick([{ note: row().note }, { code: code() }]))],
    [2, () => orders.deleteWhere(where)],
    [2, () => orders.restoreWhere(where)],
    [1, () => orders.forceDeleteWhere(where)],
    [1, () => Repository.transact(orders, Effect.all(writes()))],
    [1, () => Repository.transact(orders, Effect.andThen(Effect.all(writes()), Effect.fail("undo")))]
  )
}

for (const store of stores) {
  const all = Repository.layer(classes).pipe(Layer.provideMerge(store.layer(...classes)))

  layer(all)(`the audit trail on ${store.name}`, (it) => {
    const test = (
      title: string,
      body: () => Generator<Effect.Effect<any, any, Layer.Success<typeof all>>, void, never>
    ) => it.effect(title, () => Effect.gen(body))

    test("tells who changed which fields, and makes no entry when none changed", function* () {
      const orders = yield* Orders
      const { id } = yield* orders.create({ code: "first", qty: 1 })
      yield* orders.update(id, { qty: 2, code: "first" }).pipe(Audit.provideActor(7))
      yield* orders.update(id, { qty: 2 })
      yield* Effect.flip(Transaction.run(Effect.andThen(orders.update(id, { qty: 3 }), Effect.fail("undo"))))
      yield* orders.delete(id)
      yield* orders.restore(id)
      yield* orders.forceDelete(id)
      const history = yield* Audit.history(Orders, id)
      const [row, deletedAt] = [{ id, code: "first", note: null, deletedAt: null }, "1970-01-01T00:00:00.000Z"]
      expect(history.map(brief)).toEqual([
        ["create", null, { ...row, qty: 1 }],
        ["update", { qty: 1 }, { qty: 2 }],
        ["delete", { deletedAt: null }, { deletedAt }],
        ["restore", { deletedAt }, { deletedAt: null }],
        ["forceDelete", { ...row, qty: 2 }, null]
      ])
      expect(history[1]).toMatchObject({ table: "orders", key: `${id}`, actor: "7", at: yield* DateTime.now })
      expect(history[0].actor).toBeNull()
    })

    test("refuses a key or an actor that no store could hold", function* () {
      expect((yield* Effect.flip(Audit.history(Orders, 1.5)))._tag).toBe("InvalidQuery")
      const write = (yield* Orders).create({ code: "nul", qty: 1 }).pipe(Audit.provideActor("\0"))
      expect((yield* Effect.flip(write)).message).toContain("actor")
      expect(yield* (yield* Orders).count({ code: "nul" })).toBe(0)
    })

    test("keeps values that JSON lacks exactly, under a composite key", function* () {
      const values = yield* Values
      const key = { region: 'a","b', day: DateTime.makeUnsafe("2024-02-29T01:02:03.004Z") }
      const price = BigDecimal.fromStringUnsafe("12345678901234567890.10")
      const row = yield* values.create({
        ...key,
        big: 2n ** 62n + 1n,
        price,
        bytes: Uint8Array.of(0, 255),
        map: { a: 1, b: 2 }
      })
      yield* values.update(key, { bytes: Uint8Array.of(0, 255), map: { b: 2, a: 1 } })
      const history = yield* Audit.history(Values, key)
      expect(history.map(({ key: text }) => text)).toEqual(['["a\\",\\"b","2024-02-29T01:02:03.004Z"]'])
      expect(history[0].after).toEqual({
        region: key.region,
        day: "2024-02-29T01:02:03.004Z",
        big: "4611686018427387905",
        price: "12345678901234567890.10",
        bytes: "AP8=",
        map: { a: 1, b: 2 }
      })
      expect(yield* Audit.history(Values, row)).toEqual(history)
    })

    test("shows that a secret changed, and never its value, even in a key", function* () {
      const sessions = yield* Sessions
      const hook = (key: string) => ({ url: "/in", auth: { key: Redacted.make(key) } })
      yield* sessions.create({ token: "s3cret-1", password: Redacted.make("s3cret-2"), hook: hook("s3cret-3") })
      yield* sessions.update("s3cret-1", { password: Redacted.make("s3cret-4") })
      yield* sessions.update("s3cret-1", { hook: hook("s3cret-5") })
      const history = yield* Audit.history(Sessions, "s3cret-1")
      expect(history.slice(1).map(brief)).toEqual([
        ["update", { password: "<redacted>" }, { password: "<redacted>" }],
        ["update", { hook: { url: "/in", auth: {} } }, { hook: { url: "/in", auth: {} } }]
      ])
      expect(JSON.stringify(history.map((entry) => ({ ...entry })))).not.toContain("s3cret")
      expect(history[0].key).toBe("sha256:6d837e5f0dbb0dc7ecc83248fc728f1ff4c776d6ee650605666eb1c03bc49811")
    })

    test("files a long key under its digest", function* () {
      const id = "k".repeat(700)
      yield* as(9)((yield* Notes).create({ id, text: "long" }))
      expect((yield* as(9)(Audit.history(Notes, id))).map(({ key }) => key.length)).toEqual([71])
    })

    for (const each of [Notes, Drafts, Files]) {
      test(`shows no tenant another's history of ${each.key}, as a key is reused and a row moves`, function* () {
        const Rows = each as typeof Notes
        yield* (yield* Members).upsertMany(
          [1, 2].map((id) => ({ id, userId: id })),
          { on: "id" }
        )
        const rows = yield* Rows
        const texts = (id: number) =>
          Effect.map(as(id)(Audit.history(Rows, "n")), (found) =>
            found.map(({ before, after }) => (after ?? before)!.text)
          )
        yield* as(1)(rows.create({ id: "n", owner: 1, text: "one" }))
        yield* as(1)(rows.delete("n"))
        expect([yield* texts(1), yield* texts(2)]).toEqual([["one", "one"], []])
        yield* as(2)(rows.create({ id: "n", owner: 2, text: "two" }))
        yield* as(1)(rows.withoutScope().update("n", { text: "by an admin" }))
        yield* as(1)(rows.withoutScope().update("n", { owner: 1, text: "moved" }))
        yield* as(1)(rows.update("n", { text: "mine" }))
        expect(yield* texts(1)).toEqual(["one", "one", "mine"])
        expect(yield* texts(2)).toEqual(["two", "by an admin"])
        expect(yield* Audit.history(Rows, "n", { withoutScope: true })).toHaveLength(6)

        const count = (yield* Audit.Entries).count({ table: Rows.table, key: "n" })
        expect([yield* count, yield* as(2)(count), yield* as(3)(count)]).toEqual([0, each === Notes ? 2 : 0, 0])
      })
    }

    test("refuses a history whose scope it cannot test", function* () {
      expect((yield* Effect.flip(Audit.history(Notes, "n")))._tag).toBe("MissingTenant")
      yield* as(1)((yield* Vaults).create({ id: 1 }))
      expect((yield* Effect.flip(as(1)(Audit.history(Vaults, 1)))).message).toContain("the scope reads owner")
    })

    test("records the row that was really replaced, under concurrent writers", function* () {
      const orders = yield* Orders
      const rows = (qty: number) => ["left", "right"].map((code) => ({ code, qty }))
      const [{ id }] = yield* orders.createMany(rows(0))
      const kinds = (qty: number) => [
        orders.update(id, { qty }),
        orders.updateWhere({ code: Criteria.endsWith("t"), id: Criteria.gte(id) }, { qty }),
        orders.upsert({ code: "left", qty }, { on: "code" }),
        orders.upsertMany(rows(qty), { on: "code" })
      ]
      const writes: Array<Effect.Effect<unknown, unknown>> = Arr.makeBy(40, (i) => kinds(i + 1)[i % 4])
      yield* Effect.all(writes, { concurrency: 8 })
      const history = yield* Audit.history(Orders, id)
      const stored = history.map(({ after }) => after!["qty"])
      expect(history.slice(1).map(({ before }) => before!["qty"])).toEqual(stored.slice(0, -1))
      expect([stored.length, stored.at(-1)]).toEqual([41, (yield* orders.get(id)).qty])
    })

    test("replays to the table's rows, after random programs", function* () {
      const orders = yield* Orders
      for (const seed of ["one", "two", "three"]) {
        const dice = new Dice(seed)
        for (let step = 0; step < 40; step++) yield* Effect.ignore(randomWrite(orders, dice))
        const replayed = new Map<string, object>()
        for (const { key, before, after } of yield* (yield* Audit.Entries).all({
          where: { table: "orders" },
          orderBy: { id: "asc" }
        })) {
          if (before === null) expect(replayed.get(key)).toBeUndefined()
          else expect(replayed.get(key)).toMatchObject(before)
          expect(after).not.toEqual(before)
          if (after === null) replayed.delete(key)
          else replayed.set(key, { ...replayed.get(key), ...after })
        }
        const rows = yield* orders.withTrashed().all({ select: ["id", "code", "qty", "note", "deletedAt"] })
        expect(replayed).toEqual(new Map(rows.map((row) => [`${row.id}`, JSON.parse(JSON.stringify(row))])))
      }
      expect(yield* (yield* Audit.Entries).count({ table: "orders" })).toBeGreaterThan(100)
    })
  })
}
