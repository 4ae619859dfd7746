/** The tables that random expressions read, and awkward values for them. */
import { BigDecimal, Context, DateTime, Effect, Schema } from "effect"
import { Column, Criteria, Relation, Repository } from "effect-repository"
import { Model } from "effect/schema"
import type { Dice } from "../dice.ts"
import { texts as hardTexts } from "../values.ts"

export const oddKeys = ["", "a.b", 'a"b', "a\\b", "a'b", "$", "*", "[0]", "0", "é", "😀", "a\nb", "?", "__proto__x"]

const Document = Schema.Struct({
  name: Schema.NullOr(Schema.String),
  inner: Schema.optionalKey(
    Schema.Struct({
      int: Schema.Int,
      float: Schema.Number,
      flag: Schema.Boolean,
      big: Schema.BigInt,
      exact: Schema.BigDecimal,
      at: Schema.DateTimeUtc
    })
  ),
  list: Schema.Union([Schema.String, Schema.Array(Schema.String)]),
  texts: Schema.Record(Schema.String, Schema.String),
  floats: Schema.Record(Schema.String, Schema.Array(Schema.Number))
})

const fields = {
  id: Column.id,
  text: Schema.NullOr(Schema.String),
  name: Schema.String,
  int: Schema.NullOr(Schema.Int),
  small: Schema.Int,
  float: Schema.NullOr(Schema.Number),
  eighths: Schema.NullOr(Schema.Number),
  big: Schema.NullOr(Schema.BigInt),
  price: Column.decimal(10, 2),
  money: Schema.NullOr(Column.decimal(19, 4)),
  wide: Schema.NullOr(Column.decimal(50, 11)),
  exact: Schema.NullOr(Schema.BigDecimal),
  flag: Schema.NullOr(Schema.Boolean),
  at: Schema.NullOr(Schema.DateTimeUtc),
  day: Schema.NullOr(Model.Date),
  doc: Schema.NullOr(Document),
  deletedAt: Column.deletedAt
}

export class Parents extends Repository.Service<Parents>()("Parents", {
  model: Schema.Struct(fields),
  table: "parents"
}) {}

const Team = Context.Reference("Team", { defaultValue: () => 1 })

export class Children extends Repository.Service<Children>()("Children", {
  model: Schema.Struct({ ...fields, parentId: Schema.NullOr(Schema.Int), team: Schema.Int }),
  table: "children",
  scope: Effect.map(Team, (team) => ({ team }))
}) {}

export class Links extends Repository.Service<Links>()("Links", {
  model: Schema.Struct({ id: Column.id, parentId: Schema.Int, childId: Schema.Int, deletedAt: Column.deletedAt }),
  table: "links"
}) {}

export const relations = {
  children: Relation.hasMany(Children, "parentId"),
  flagged: Relation.hasMany(Children, "parentId", { where: { flag: Criteria.not(false) }, trashed: "with" }),
  linked: Relation.manyToMany(Children, { through: Links, from: "parentId", to: "childId" }),
  latest: Relation.hasOne(Children, "parentId", { orderBy: { at: "desc" } }),
  cheapest: Relation.hasOne(Children, "parentId", { orderBy: { money: "asc" } }),
  parent: Relation.belongsTo(Parents, "parentId")
}

export const texts = [...hardTexts, "Émile", "ÅSA Ø", "Łódź", "ΟΔΟΣ", "ὈΔΥΣΣΕΎΣ", "Ёжик Й", "Việt", "a|é|", "Ⴀ", "Ꭰ"]

export const smalls = [0, 1, 2, 3, 7, -1, -2, 10, 12, 31, -25, 100]
const integers = [...smalls, 2 ** 31 - 1, 2 ** 31, -(2 ** 32), 3_037_000_500, 2 ** 53 - 1, 1 - 2 ** 53]

// prettier-ignore
export const floats = [
  0, 0.5, -0.5, 1.5, 2.5, -2.5, 0.49999999999999994, 1.005, 2.675, 0.1, 0.3, 1 / 3, -1e-7, 123456.789, 2 ** 52 + 1,
  1e21, 1e23, 1e200, -Number.MAX_VALUE
]

export const bigints = [0n, 1n, -1n, 3n, 10n ** 9n, 2n ** 32n, 2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n)]

// prettier-ignore
export const instants = [
  "0001-01-01T00:00:00.000Z", "0099-12-31T23:59:59.999Z", "1582-10-10T12:00:00.000Z", "1883-11-18T16:59:59.999Z",
  "1969-12-31T23:59:59.999Z", "1970-01-01T00:00:00.000Z", "2011-12-30T10:00:00.000Z", "2018-11-04T03:30:00.000Z",
  "2023-01-31T23:30:00.000Z", "2024-02-29T23:59:59.500Z", "2024-03-10T07:00:00.000Z", "2024-03-31T00:59:59.999Z",
  "2024-03-31T01:00:00.000Z", "2024-04-06T15:10:00.000Z", "2024-10-27T00:30:00.000Z", "2024-10-27T01:30:00.000Z",
  "2024-11-03T04:30:00.000Z", "2024-11-03T05:30:00.000Z", "2038-01-19T03:14:08.000Z", "2100-03-28T12:00:00.000Z",
  "2501-01-01T00:00:00.000Z", "3024-07-31T22:30:00.001Z", "9999-12-31T23:59:59.999Z"
]

/** Runs of nines and zeros make long carries, and a last five is a tie to round. */
export const decimalText = (dice: Dice, whole: number, scale: number): string => {
  const digits = (most: number) => {
    const alphabet = dice.pick(["0123456789", "0123456789", "9", "09", "0", "05"])
    const length = dice.chance(0.15) ? most : dice.between(0, dice.chance(0.7) ? Math.min(3, most) : most)
    return dice.times(length, length, () => dice.pick([...alphabet])).join("")
  }
  return `${dice.chance(0.3) ? "-" : ""}${digits(whole) || "0"}.${digits(scale) || "0"}`
}

const valuesOf = (dice: Dice) => {
  const orNull = <A>(value: A) => (dice.chance(0.15) ? null : value)
  const decimal = (whole: number, scale: number) => BigDecimal.fromStringUnsafe(decimalText(dice, whole, scale))
  const time = () => DateTime.makeUnsafe(dice.pick(instants))
  const record = <A>(make: () => A) => Object.fromEntries(dice.some(oddKeys, 4, 12).map((key) => [key, make()]))
  const inner = {
    int: dice.usual(integers),
    float: dice.usual(floats),
    flag: dice.chance(0.5),
    big: dice.usual(bigints),
    exact: decimal(20, 30),
    at: time()
  }
  return {
    text: orNull(dice.usual(texts)),
    name: dice.pick(texts),
    int: orNull(dice.usual(integers)),
    small: dice.pick(smalls),
    float: orNull(dice.usual(floats)),
    eighths: orNull(dice.between(-40, 40) / 8),
    big: orNull(dice.usual(bigints)),
    price: decimal(8, 2),
    money: orNull(decimal(15, 4)),
    wide: orNull(decimal(dice.chance(0.2) ? 39 : 25, 11)),
    exact: orNull(decimal(dice.chance(0.3) ? 35 : 12, 30)),
    flag: orNull(dice.chance(0.5)),
    at: orNull(time()),
    day: orNull(DateTime.startOf(time(), "day")),
    doc: orNull({
      name: orNull(dice.pick(texts)),
      ...(dice.chance(0.8) ? { inner } : {}),
      list: dice.chance(0.3) ? dice.pick(texts) : dice.some(texts, 0, 3),
      texts: record(() => dice.pick(texts)),
      floats: record(() => dice.some(floats, 0, 2))
    })
  }
}

/** Replaces the rows of every table. The same seed gives the same rows. */
export const fill = Effect.fnUntraced(function* (dice: Dice) {
  const [parents, children, links] = [yield* Parents, (yield* Children).withoutScope(), yield* Links]
  const tables = [
    [parents, dice.times(7, 7, () => valuesOf(dice))],
    [
      children,
      dice.times(16, 16, () => ({
        ...valuesOf(dice),
        parentId: dice.between(0, 6) || null,
        team: dice.chance(0.8) ? 1 : 2
      }))
    ],
    [links, dice.times(14, 14, () => ({ parentId: dice.between(1, 6), childId: dice.between(1, 17) }))]
  ] as const
  for (const [table, rows] of tables) {
    const repository = table as Links["Service"]
    yield* repository.forceDeleteWhere(Criteria.all)
    yield* repository.insertMany(rows.map((row, i) => ({ ...row, id: i + 1 })) as never)
    yield* repository.deleteWhere({ id: Criteria.oneOf(dice.times(1, 2, () => dice.between(1, rows.length))) })
  }
})
