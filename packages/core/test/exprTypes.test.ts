import { expectTypeOf, it } from "@effect/vitest"
import { type BigDecimal, type DateTime, type Option, Schema } from "effect"
import { Column, Expr, type MissingTenant, Relation, Repository, Tenant } from "effect-repository"

type Decimal = BigDecimal.BigDecimal

interface Row {
  readonly qty: number
  readonly rank: number | null
  readonly age: Option.Option<number>
  readonly big: bigint
  readonly price: Decimal
  readonly name: string
  readonly note?: string
  readonly status: "new" | "paid"
  readonly flag: boolean | null
  readonly at: DateTime.Utc
  readonly date: Date | null
  readonly doc: {
    readonly ui?: { readonly theme: "dark" | "light" }
    readonly tags: ReadonlyArray<string>
    readonly counts: Readonly<Record<string, number>>
  } | null
  readonly any: unknown
}

class Lines extends Repository.Service<Lines>()("Lines", {
  model: Schema.Struct({ id: Column.id, orderId: Schema.Int, tenantId: Schema.String, price: Column.decimal(9, 2) }),
  table: "lines",
  scope: Tenant.scope("tenantId")
}) {}

const lines = Relation.hasMany(Lines, "orderId")
const line = Relation.hasOne(Lines, "orderId")

const row = {} as Expr.Fields<Row>
const typeOf = <T>(_: T) => expectTypeOf<Expr.Value<T>>()

it("arithmetic gives the wider kind, and null if an operand can be", () => {
  typeOf(Expr.add(row.qty, 1)).toEqualTypeOf<number>()
  typeOf(Expr.add(row.qty, row.age)).toEqualTypeOf<number | null>()
  typeOf(Expr.subtract(row.big, row.qty)).toEqualTypeOf<bigint>()
  typeOf(Expr.multiply(row.rank, row.price)).toEqualTypeOf<Decimal | null>()
  typeOf(Expr.divide(row.qty, 2)).toEqualTypeOf<number | null>()
  typeOf(Expr.divide(row.big, 2)).toEqualTypeOf<Decimal | null>()
  typeOf(Expr.round(row.price, 1)).toEqualTypeOf<Decimal>()
  // @ts-expect-error text is no number
  Expr.add(row.name, 1)
  // @ts-expect-error nor is a time
  Expr.multiply(2, row.at)
})

it("a test takes two of a kind", () => {
  typeOf(Expr.and(Expr.gt(row.price, row.rank), Expr.lte(row.at, row.date), row.flag)).toEqualTypeOf<boolean>()
  typeOf(Expr.eq(row.status, "paid")).toEqualTypeOf<boolean>()
  typeOf(Expr.ne(row.status, row.note)).toEqualTypeOf<boolean>()
  typeOf(Expr.eq(row.flag, true)).toEqualTypeOf<boolean>()
  // @ts-expect-error not one of the choices
  Expr.eq(row.status, "payed")
  // @ts-expect-error a number and text
  Expr.gt(row.qty, row.name)
  // @ts-expect-error always false
  Expr.eq(row.rank, null)
  // @ts-expect-error JSON cannot be compared
  Expr.eq(row.doc, row.doc)
  // @ts-expect-error not a test
  Expr.not(row.qty)
})

it("a choice is null only if it can be", () => {
  typeOf(Expr.coalesce(row.rank, row.age)).toEqualTypeOf<number | null>()
  typeOf(Expr.coalesce(row.rank, row.age, 0)).toEqualTypeOf<number>()
  typeOf(Expr.coalesce(row.rank, row.price)).toEqualTypeOf<Decimal>()
  typeOf(Expr.coalesce(row.note, "none")).toEqualTypeOf<string>()
  typeOf(Expr.when(row.flag, "yes", "no")).toEqualTypeOf<"yes" | "no">()
  typeOf(Expr.when(row.flag, row.price, 0)).toEqualTypeOf<Decimal>()
  typeOf(Expr.when(row.flag, null, row.name)).toEqualTypeOf<string | null>()
  // @ts-expect-error a number and text
  Expr.when(row.flag, 1, "no")
  // @ts-expect-error a number and text
  Expr.coalesce(row.rank, "none")
})

it("functions of text and time keep null", () => {
  typeOf(Expr.concat(row.name, " ", row.status)).toEqualTypeOf<string>()
  typeOf(Expr.length(Expr.fold(row.note))).toEqualTypeOf<number | null>()
  typeOf(Expr.startOf(row.at, "week")).toEqualTypeOf<DateTime.Utc>()
  typeOf(Expr.plus(row.date, row.qty, "day")).toEqualTypeOf<Date | null>()
  typeOf(Expr.daysBetween(row.at, row.at)).toEqualTypeOf<number>()
  // @ts-expect-error a number is no text
  Expr.concat(row.name, row.qty)
  // @ts-expect-error not a period
  Expr.startOf(row.at, "decade")
})

it("a path is typed from the field", () => {
  typeOf(Expr.path(row.doc, "ui", "theme")).toEqualTypeOf<"dark" | "light" | null>()
  typeOf(Expr.path(row.doc, "tags", 0)).toEqualTypeOf<string | null>()
  typeOf(Expr.path(row.doc, "counts", "any key")).toEqualTypeOf<number | null>()
  typeOf(Expr.path(row.any, "a", 1)).toEqualTypeOf<unknown>()
  // @ts-expect-error no such key
  Expr.path(row.doc, "ui", "colour")
  // @ts-expect-error a list has positions
  Expr.path(row.doc, "tags", "length")
  // @ts-expect-error not JSON
  Expr.path(row.name, "length")
})

it("a subquery brings its repository and the errors of its scope", () => {
  const fields = {
    total: Expr.add(
      Expr.sum(lines, ({ price }) => Expr.multiply(price, row.rank)),
      1
    ),
    mean: Expr.avg(lines, ({ id }) => id),
    first: Expr.related(line, ({ price }) => price),
    any: Expr.exists(lines)
  }
  expectTypeOf<Expr.Values<typeof fields>>().toEqualTypeOf<{
    readonly total: Decimal
    readonly mean: number | null
    readonly first: Decimal | null
    readonly any: boolean
  }>()
  expectTypeOf<Expr.ServicesOf<Pick<typeof fields, "total">>>().toEqualTypeOf<Lines>()
  expectTypeOf<MissingTenant>().toExtend<Expr.ErrorOf<Pick<typeof fields, "total">>>()
  expectTypeOf(Expr.add(row.qty, 1)).toEqualTypeOf<Expr.Expr<number>>()
  // @ts-expect-error many rows have no one value
  Expr.related(lines, () => row.qty)
  // @ts-expect-error one row has no sum
  Expr.sum(line, () => 1)
  // @ts-expect-error text has no sum
  Expr.sum(lines, ({ tenantId }) => tenantId)
})

it("a function of your own takes what its evaluate does", () => {
  const repeat = Expr.define({ result: Schema.String, evaluate: (text: string, times: number) => text.repeat(times) })
  typeOf(repeat(row.name, 2)).toEqualTypeOf<string>()
  // @ts-expect-error it may be null
  repeat(row.note, 2)
  // @ts-expect-error too few
  repeat(row.name)
  // @ts-expect-error not the result's type
  Expr.define({ result: Schema.String, evaluate: () => 1 })
})
