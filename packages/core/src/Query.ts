/** What reads take, and what they give. */
import type { Criteria } from "./Criteria.ts"
import type * as Relation from "./Relation.ts"

/** Ascending or descending. */
export type Direction = "asc" | "desc"

/** A direction, with the place of NULLs. Without `nulls`, NULL is greater than every value. */
export interface Ordering {
  readonly direction: Direction
  readonly nulls?: "first" | "last" | undefined
}

/** Either way to sort by one field. The types below take it as their last parameter: `OrderBy<User, Order>`. */
export type Order = Direction | Ordering

/** Fields in order of priority. The key breaks ties, and NULL is greater than every value. */
export type OrderBy<Row, By = Direction> =
  { readonly [K in keyof Row]?: By } | ReadonlyArray<{ readonly [K in keyof Row]?: By }>

/** Holds the rows until the transaction ends. With `skipLocked`, rows that another holds are skipped. */
export type Lock = "update" | { readonly mode: "update"; readonly skipLocked?: boolean | undefined }

/** Relations to load, by the name that each gets on the row. */
export type Include<Row> = { readonly [name: string]: Relation.Relation<unknown, keyof Row, unknown, unknown> }

/** Which fields and relations each row carries. */
export interface Shape<Row, Selected = keyof Row, Included = Include<Row>> {
  readonly select?: ReadonlyArray<Selected> | undefined
  readonly include?: Included | undefined
}

/** The options of `get` and `find`. */
export interface Lookup<Row, Selected = keyof Row, Included = Include<Row>> extends Shape<Row, Selected, Included> {
  readonly lock?: Lock | undefined
}

/** The part of a query that every way of listing rows shares. */
export interface Listing<Row, Selected = keyof Row, Included = Include<Row>, By = Direction> extends Lookup<
  Row,
  Selected,
  Included
> {
  readonly where?: Criteria<Row> | undefined
  readonly orderBy?: OrderBy<Row, By> | undefined
}

/** The query of `all`, `first` and `stream`. */
export interface Query<Row, Selected = keyof Row, Included = Include<Row>, By = Direction> extends Listing<
  Row,
  Selected,
  Included,
  By
> {
  readonly limit?: number | undefined
  readonly offset?: number | undefined
}

/** The query of `paginate`. */
export interface Paginate<Row, Selected = keyof Row, Included = Include<Row>, By = Direction> extends Listing<
  Row,
  Selected,
  Included,
  By
> {
  /** Counts from 1. */
  readonly page?: number | undefined
  /** 15 by default, and at most 10,000. */
  readonly perPage?: number | undefined
}

/** The query of `cursor`. */
export interface Cursor<Row, Selected = keyof Row, Included = Include<Row>, By = Direction> extends Listing<
  Row,
  Selected,
  Included,
  By
> {
  /** 15 by default, and at most 10,000. */
  readonly limit?: number | undefined
  /** A page's `next`. */
  readonly after?: string | null | undefined
  /** A page's `previous`. */
  readonly before?: string | null | undefined
}

/** What `paginate` gives. */
export interface Page<A> {
  readonly items: Array<A>
  readonly total: number
  readonly page: number
  readonly perPage: number
  /** At least 1, even with no rows. */
  readonly lastPage: number
}

/** What `cursor` gives. A cursor is `null` where there is no further page. */
export interface CursorPage<A> {
  readonly items: Array<A>
  readonly next: string | null
  readonly previous: string | null
}

/** A row, narrowed by `select` and widened by `include`. */
export type Result<Row, Selected extends keyof Row, Included> = [keyof Included] extends [never]
  ? Narrowed<Row, Selected>
  : Narrowed<Row, Selected> & { readonly [K in keyof Included]: Relation.Value<Included[K]> }

type Narrowed<Row, Selected extends keyof Row> = [Selected] extends [never] ? Row : Pick<Row, Selected>

/** What the scopes and read pipes of the included repositories can fail with. */
export type ErrorOf<Included> = Relation.Error<Included[keyof Included]>

/** The included repositories, which the caller provides. */
export type ServicesOf<Included> = Relation.Services<Included[keyof Included]>
