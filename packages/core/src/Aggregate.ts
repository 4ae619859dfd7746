/**
 * What `aggregate` takes, and what it gives.
 *
 * @example
 * invoices.aggregate({
 *   groupBy: ["country"],
 *   select: { revenue: { sum: "total" }, invoices: "count" },
 *   orderBy: { revenue: "desc" },
 *   limit: 3
 * })
 */
import type { BigDecimal, Option, Types } from "effect"
import type { Criteria } from "./Criteria.ts"
import type { Order, OrderBy } from "./Query.ts"
import type { Numeric } from "./Row.ts"

type NumericField<Row> = { [K in keyof Row]-?: [Numeric<Row[K]>] extends [never] ? never : K }[keyof Row]

/** `"count"` counts rows. The others skip NULLs. */
export type Measure<Row> =
  | "count"
  | { readonly count: keyof Row }
  | { readonly countDistinct: keyof Row }
  | { readonly sum: NumericField<Row> }
  | { readonly avg: NumericField<Row> }
  | { readonly min: keyof Row }
  | { readonly max: keyof Row }

/** Measures, by the name that each gets in the result. */
export type Measures<Row> = { readonly [name: string]: Measure<Row> }

/** The options of an aggregate over all the matching rows. */
export interface Options<Row, Selected> {
  readonly select: Selected
  readonly where?: Criteria<Row> | undefined
}

/** The options of an aggregate for each group. */
export interface GroupedOptions<Row, Selected, Group extends keyof Row> extends Options<Row, Selected> {
  readonly groupBy: ReadonlyArray<Group>
  /** Keeps the groups whose measures and group fields match. */
  readonly having?: NoInfer<Criteria<Result<Row, Selected, Group>>> | undefined
  /** By measures and group fields. The group fields break ties, and are the default order. */
  readonly orderBy?: OrderBy<NoInfer<Record<keyof Selected | Group, unknown>>, Order> | undefined
  readonly limit?: number | undefined
  readonly offset?: number | undefined
}

type Present<A> = A extends Option.Some<infer Inner> ? Inner : A extends Option.None<unknown> ? never : NonNullable<A>

/** A sum of nothing is zero. An average of decimals or bigints is a decimal, rounded at 30 places. */
export type Value<Row, M> = M extends { readonly sum: infer K extends keyof Row }
  ? Numeric<Row[K]>
  : M extends { readonly avg: infer K extends keyof Row }
    ? (Numeric<Row[K]> extends number ? number : BigDecimal.BigDecimal) | null
    : M extends { readonly min: infer K extends keyof Row } | { readonly max: infer K extends keyof Row }
      ? Present<Row[K]> | null
      : number

/** The group fields and the measures. */
export type Result<Row, Selected, Group extends keyof Row = never> = Types.Simplify<
  Pick<Row, Group> & { readonly [K in keyof Selected]: Value<Row, Selected[K]> }
>
