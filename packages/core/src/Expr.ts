/**
 * Expressions for computed fields. The store works them out in the statement that reads the rows, and every store gives
 * the same value. A plain value is a bound constant. Expressions are branded, so parsed JSON can never become one.
 *
 * @example
 * const report = orders.compute((order) => ({
 *   total: Expr.sum(lines, (line) => Expr.multiply(line.qty, line.price)),
 *   month: Expr.startOf(order.createdAt, "month", { timeZone: "Europe/Oslo" })
 * }))
 * report.aggregate({ groupBy: ["month"], select: { revenue: { sum: "total" } } })
 */
import type { DateTime, Schema } from "effect"
import type * as T from "./expression/Types.ts"
import type { Error, Expr, Fields, Operand, Services, Value } from "./expression/Types.ts"
import { currentRow, Expression, type Operator, type Summary } from "./internal/expression/node.ts"
import type { Relation } from "./Relation.ts"

export type { ErrorOf, Expr, Fields, Operand, ServicesOf, Value, Values } from "./expression/Types.ts"

type Maybe<A> = Operand<A | null>

// The public types are phantoms over one runtime class.
const call =
  (operator: Operator) =>
  (...operands: ReadonlyArray<unknown>): never =>
    new Expression({ _tag: "Call", operator, operands }) as never

const subquery =
  (fn: Summary) =>
  (relation: unknown, value?: unknown): never =>
    new Expression({ _tag: "Subquery", fn, relation, value, row: currentRow() }) as never

/** Gives the wider of the two kinds: `number`, `bigint`, then `BigDecimal`. A result that does not fit is an error. */
export type Arithmetic = <A extends Maybe<T.Numeric>, B extends Maybe<T.Numeric>>(
  a: A,
  b: B
) => Expr<T.Widest<Value<A | B>> | T.Null<A | B>, Error<A | B>, Services<A | B>>

/** `a + b`. Decimals stay exact. */
export const add: Arithmetic = call("add")

/** `a - b`. Decimals stay exact. */
export const subtract: Arithmetic = call("subtract")

/**
 * `a × b`. Decimals stay exact up to 30 places.
 *
 * @example
 * Lines.useSync((lines) => lines.compute((line) => ({ amount: Expr.multiply(line.qty, line.price) })))
 */
export const multiply: Arithmetic = call("multiply")

/** `a ÷ b`, or `null` when `b` is zero. 7 ÷ 2 is 3.5. Decimals and bigints give a decimal, rounded at 30 places. */
export const divide: <A extends Maybe<T.Numeric>, B extends Maybe<T.Numeric>>(
  a: A,
  b: B
) => Expr<T.Quotient<Value<A | B>> | null, Error<A | B>, Services<A | B>> = call("divide")

/** Rounds to 0 to 30 `places`, none by default. A half goes away from zero. */
export const round: <A extends Maybe<T.Numeric>>(
  value: A,
  places?: number
) => Expr<T.Widest<Value<A>> | T.Null<A>, Error<A>, Services<A>> = call("round")

/** False when either side is NULL. */
export type Equality = <A extends Maybe<T.Scalar>, B extends T.Equal<A>>(
  a: A,
  b: B
) => Expr<boolean, Error<A | B>, Services<A | B>>

/** False when either side is NULL. Text is ordered by code point. */
export type Comparison = <
  A extends Maybe<T.Ordered>,
  B extends NonNullable<T.Kind<Value<A>>> | Expr<T.Kind<Value<A>> | null, unknown, unknown>
>(
  a: A,
  b: B
) => Expr<boolean, Error<A | B>, Services<A | B>>

/** `a = b`. */
export const eq: Equality = call("eq")

/** `a ≠ b`. To be true for NULL as well, use `not(eq(a, b))`. */
export const ne: Equality = call("ne")

/** `a > b`. */
export const gt: Comparison = call("gt")

/** `a ≥ b`. */
export const gte: Comparison = call("gte")

/** `a < b`. */
export const lt: Comparison = call("lt")

/** `a ≤ b`. */
export const lte: Comparison = call("lte")

/** Whether there is no value. */
export const isNull: <E, R>(value: Expr<unknown, E, R>) => NoInfer<Expr<boolean, E, R>> = call("isNull")

/** NULL counts as false. */
export type Logic = <Tests extends ReadonlyArray<Maybe<boolean>>>(
  ...tests: Tests
) => Expr<boolean, Error<Tests[number]>, Services<Tests[number]>>

/** Whether all of the tests hold. */
export const and: Logic = call("and")

/** Whether any of the tests holds. */
export const or: Logic = call("or")

/** True for false and for NULL. */
export const not: <A extends Maybe<boolean>>(test: A) => Expr<boolean, Error<A>, Services<A>> = call("not")

/** The first value that is not NULL. */
export const coalesce: <
  A extends Expr<unknown, unknown, unknown>,
  const Rest extends ReadonlyArray<Maybe<T.Kind<Value<A>>>>
>(
  first: A,
  ...rest: Rest
) => Expr<
  T.Common<Value<A | Rest[number]>> | T.AllNull<[A, ...Rest]>,
  Error<A | Rest[number]>,
  Services<A | Rest[number]>
> = call("coalesce")

/**
 * `then` where the test holds, and `otherwise` elsewhere.
 *
 * @example
 * books.compute((book) => ({ label: Expr.when(Expr.gt(book.stock, 0), "in stock", "sold out") }))
 */
export const when: <
  Test extends Maybe<boolean>,
  const A extends Maybe<T.Scalar> | Expr<unknown, unknown, unknown>,
  const B extends Maybe<[A] extends [null] ? T.Scalar : T.Kind<Value<A>>>
>(
  test: Test,
  then: A,
  otherwise: B
) => Expr<T.Common<Value<A | B>> | T.Null<A | B>, Error<Test | A | B>, Services<Test | A | B>> = call("when")

/** Joins texts. It is `null` if any of them is. */
export const concat: <Parts extends ReadonlyArray<Maybe<string>>>(
  ...parts: Parts
) => Expr<string | T.Null<Parts[number]>, Error<Parts[number]>, Services<Parts[number]>> = call("concat")

/** Gives `null` for NULL. */
export type OfText<Result> = <A extends Maybe<string>>(text: A) => Expr<Result | T.Null<A>, Error<A>, Services<A>>

/** The number of Unicode code points. */
export const length: OfText<number> = call("length")

/** Lower case, letter by letter, whatever the database's locale. */
export const lower: OfText<string> = call("lower")

/** Lower case without accents, for Latin, Greek and Cyrillic. Sorting by it gives ada, bob, Émile, Zed. */
export const fold: OfText<string> = call("fold")

/** A week starts on Monday. */
export type Period = "hour" | "day" | "week" | "month" | "quarter" | "year"

/** A unit of time that `plus` can add. */
export type Unit = "millisecond" | "second" | "minute" | Period

type TimeOf<A> = NonNullable<Value<A>> extends Date ? Date : DateTime.Utc

/**
 * The instant at which the period began, in UTC or in an IANA `timeZone`.
 *
 * @example
 * orders.compute((order) => ({ day: Expr.startOf(order.createdAt, "day", { timeZone: "America/New_York" }) }))
 */
export const startOf: <A extends Maybe<T.Time>>(
  time: A,
  unit: Period,
  options?: { readonly timeZone?: string | undefined }
) => Expr<TimeOf<A> | T.Null<A>, Error<A>, Services<A>> = call("startOf")

/** Moves a time by a whole number of units, in UTC. A month after 31 January is the last day of February. */
export const plus: <A extends Maybe<T.Time>, B extends Maybe<number>>(
  time: A,
  amount: B,
  unit: Unit
) => Expr<TimeOf<A> | T.Null<A | B>, Error<A | B>, Services<A | B>> = call("plus")

/** The number of full 24-hour days, which is negative when `to` is the earlier. */
export const daysBetween: <A extends Maybe<T.Time>, B extends Maybe<T.Time>>(
  from: A,
  to: B
) => Expr<number | T.Null<A | B>, Error<A | B>, Services<A | B>> = call("daysBetween")

/**
 * A value inside a JSON field, or `null` where the path is missing. A number is a position in a list.
 *
 * @example
 * users.compute((user) => ({ theme: Expr.path(user.settings, "ui", "theme") }))
 */
export const path: <A, E, R, const Keys extends readonly [string | number, ...Array<string | number>]>(
  field: Expr<A, E, R>,
  ...keys: Keys extends T.Path<A, Keys> ? Keys : T.Path<A, Keys>
) => NoInfer<Expr<T.AtPath<A, Keys> | null, E, R>> = call("path")

/**
 * A value of the row that a `belongsTo` or a `hasOne` leads to, or `null` when there is none.
 *
 * @example
 * orders.compute(() => ({ buyer: Expr.related(Relation.belongsTo(Customers, "customerId"), (row) => row.name) }))
 */
export const related: <Row extends object, E, R, A extends Expr<unknown, unknown, unknown>>(
  relation: Relation<(Row & { readonly [Symbol.iterator]?: never }) | null, unknown, E, R>,
  value: (row: Fields<Row>) => A
) => NoInfer<Expr<Value<A> | null, E | Error<A>, R | Services<A>>> = subquery("related")

/** Whether the relation has a row. */
export const exists: <E, R>(relation: Relation<object | null, unknown, E, R>) => NoInfer<Expr<boolean, E, R>> =
  subquery("exists")

/** How many rows the relation has. */
export const count: <E, R>(relation: Relation<object | null, unknown, E, R>) => NoInfer<Expr<number, E, R>> =
  subquery("count")

/**
 * The sum over the related rows, or zero. The callback may also use the row around it.
 *
 * @example
 * orders.compute(() => ({ total: Expr.sum(lines, (line) => Expr.multiply(line.qty, line.price)) }))
 */
export const sum: <Row, E, R, A extends Maybe<T.Numeric>>(
  relation: Relation<ReadonlyArray<Row>, unknown, E, R>,
  value: (row: Fields<Row>) => A
) => NoInfer<Expr<T.Widest<Value<A>>, E | Error<A>, R | Services<A>>> = subquery("sum")

/** The mean of the values that are not NULL, or `null`. It is typed and rounded as `divide` is. */
export const avg: <Row, E, R, A extends Maybe<T.Numeric>>(
  relation: Relation<ReadonlyArray<Row>, unknown, E, R>,
  value: (row: Fields<Row>) => A
) => NoInfer<Expr<T.Quotient<Value<A>> | null, E | Error<A>, R | Services<A>>> = subquery("avg")

/** Gives `null` when no related row has a value. */
export type Extreme = <Row, E, R, A extends Expr<T.Ordered | null, unknown, unknown>>(
  relation: Relation<ReadonlyArray<Row>, unknown, E, R>,
  value: (row: Fields<Row>) => A
) => NoInfer<Expr<Value<A> | null, E | Error<A>, R | Services<A>>>

/** The least value among the related rows. */
export const min: Extreme = subquery("min")

/** The greatest value among the related rows. */
export const max: Extreme = subquery("max")

/** Gets SQL for each operand, in which constants are already bound, and gives SQL for the result. */
export type Template = (...operands: Array<string>) => string

/** What `define` takes: the type of the result, and how each store works it out. */
export interface Definition<Operands extends ReadonlyArray<unknown>, A> {
  /** The schema of the result, as for a field of a model. */
  readonly result: Schema.Codec<A, unknown>
  /** For PostgreSQL and PGlite. */
  readonly postgres?: Template | undefined
  readonly sqlite?: Template | undefined
  /** For MySQL and MariaDB. */
  readonly mysql?: Template | undefined
  /** For the memory store. Its parameters give the operands their types. */
  readonly evaluate?: ((...operands: Operands) => NoInfer<A>) | undefined
}

/**
 * Makes a function of your own. On a store for which it has no template, a query that uses it fails with `StoreError`.
 *
 * @example
 * const matches = Expr.define({
 *   result: Schema.Boolean,
 *   postgres: (text, words) => `to_tsvector('english', ${text}) @@ plainto_tsquery('english', ${words})`,
 *   evaluate: (text: string, words: string) => words.split(" ").every((word) => text.includes(word))
 * })
 * books.compute((book) => ({ found: matches(book.title, "whale") })).all({ where: { found: true } })
 */
export const define =
  <A, Operands extends ReadonlyArray<unknown> = ReadonlyArray<unknown>>(definition: Definition<Operands, A>) =>
  <Given extends { readonly [K in keyof Operands]: Operand<Operands[K]> }>(
    ...operands: Given
  ): Expr<A, Error<Given[number]>, Services<Given[number]>> =>
    new Expression({ _tag: "Custom", custom: definition, operands }) as never
