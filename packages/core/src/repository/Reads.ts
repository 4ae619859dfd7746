/** The methods that read. */
import type { Effect, Option, Stream } from "effect"
import type * as Aggregate from "../Aggregate.ts"
import type { Criteria } from "../Criteria.ts"
import type * as Errors from "../Errors.ts"
import type * as Query from "../Query.ts"
import type * as Store from "../Store.ts"
import type { Added, AnyAdded, Unnamed } from "./Added.ts"
import type { Types } from "./Declaration.ts"

/** A row as a view reads it, with its computed fields. */
type Seen<T extends Types, V extends AnyAdded> = Unnamed<T["Row"] & V["Computed"]>["type"]

type Read<T extends Types, V extends AnyAdded, A, Included = {}, E = never> = Unnamed<
  Effect.Effect<
    A,
    E | Store.ReadError | T["ReadError"] | V["E"] | Query.ErrorOf<Included>,
    T["ScopeServices"] | V["R"] | Query.ServicesOf<Included>
  >
>["type"]

/**
 * Callers may sort by any `Query.Order`: `O` is then `Caller`, which takes both branches. A method written by hand
 * sees `O` by its constraint, and so keeps compiling if it handles only `"asc"` and `"desc"`.
 */
type OrderFor<O> = O extends string ? Query.Direction : Query.Order

// oxlint-disable-next-line typescript/no-explicit-any
type Caller = any

/** The reads of a repository. */
export interface Reads<T extends Types, V extends AnyAdded = Added> extends ReadMethods<T, V> {}

// Methods are declared in type literals: the hover of an interface's member starts with all its type arguments.
type ReadMethods<T extends Types, V extends AnyAdded> = {
  /** The table's name. */
  readonly table: string
  /** The row with this key. */
  readonly get: <const S extends keyof Seen<T, V> = never, I extends Query.Include<Seen<T, V>> = {}>(
    id: T["Id"],
    options?: Query.Lookup<Seen<T, V>, S, I>
  ) => NoInfer<Read<T, V, Query.Result<Seen<T, V>, S, I>, I, Errors.NotFound>>
  /** The row with this key, if there is one. */
  readonly find: <const S extends keyof Seen<T, V> = never, I extends Query.Include<Seen<T, V>> = {}>(
    id: T["Id"],
    options?: Query.Lookup<Seen<T, V>, S, I>
  ) => NoInfer<Read<T, V, Option.Option<Query.Result<Seen<T, V>, S, I>>, I>>
  /** The first matching row, if there is one. */
  readonly first: <
    const S extends keyof Seen<T, V> = never,
    I extends Query.Include<Seen<T, V>> = {},
    O extends string = Caller
  >(
    query?: Query.Query<Seen<T, V>, S, I, OrderFor<O>>
  ) => NoInfer<Read<T, V, Option.Option<Query.Result<Seen<T, V>, S, I>>, I>>
  /** Every matching row. */
  readonly all: <
    const S extends keyof Seen<T, V> = never,
    I extends Query.Include<Seen<T, V>> = {},
    O extends string = Caller
  >(
    query?: Query.Query<Seen<T, V>, S, I, OrderFor<O>>
  ) => NoInfer<Read<T, V, Array<Query.Result<Seen<T, V>, S, I>>, I>>
  /** How many rows match. */
  readonly count: (where?: Criteria<Seen<T, V>>) => Read<T, V, number>
  /** Whether any row matches. */
  readonly exists: (where?: Criteria<Seen<T, V>>) => Read<T, V, boolean>
  /** Counts, sums, averages and extremes: one object, or with `groupBy` one for each group. Decimals are exact. */
  readonly aggregate: {
    <const M extends Aggregate.Measures<Seen<T, V>>, const G extends keyof Seen<T, V>>(
      options: Aggregate.GroupedOptions<Seen<T, V>, M, G>
    ): Read<T, V, Array<Aggregate.Result<Seen<T, V>, M, G>>>
    <const M extends Aggregate.Measures<Seen<T, V>>>(
      options: Aggregate.Options<Seen<T, V>, M>
    ): Read<T, V, Aggregate.Result<Seen<T, V>, M>>
  }
  /** A numbered page, with the total. */
  readonly paginate: <
    const S extends keyof Seen<T, V> = never,
    I extends Query.Include<Seen<T, V>> = {},
    O extends string = Caller
  >(
    query?: Query.Paginate<Seen<T, V>, S, I, OrderFor<O>>
  ) => NoInfer<Read<T, V, Query.Page<Query.Result<Seen<T, V>, S, I>>, I>>
  /** The page after or before a cursor. Its cost does not grow with the depth of the page. */
  readonly cursor: <
    const S extends keyof Seen<T, V> = never,
    I extends Query.Include<Seen<T, V>> = {},
    O extends string = Caller
  >(
    query?: Query.Cursor<Seen<T, V>, S, I, OrderFor<O>>
  ) => NoInfer<Read<T, V, Query.CursorPage<Query.Result<Seen<T, V>, S, I>>, I>>
  /** Rows in constant memory. It holds no connection between pages, so its consumer may write as it goes. */
  readonly stream: <
    const S extends keyof Seen<T, V> = never,
    I extends Query.Include<Seen<T, V>> = {},
    O extends string = Caller
  >(
    query?: Query.Query<Seen<T, V>, S, I, OrderFor<O>>
  ) => NoInfer<
    Stream.Stream<
      Query.Result<Seen<T, V>, S, I>,
      Store.ReadError | T["ReadError"] | V["E"] | Query.ErrorOf<I>,
      T["ScopeServices"] | V["R"] | Query.ServicesOf<I>
    >
  >
  /** Turns the rows of your own SQL, keyed by column name, into the model's. */
  readonly decode: (rows: ReadonlyArray<object>) => Effect.Effect<Array<T["Row"]>, Errors.StoreError>
}

export type FurtherReads<T extends Types, V extends AnyAdded> = {
  /**
   * Adds relations to rows that you already have, as `include` does. It gives new rows, in the same order.
   *
   * @example
   * yield* albums.load(yield* albums.all(), { artist: Relation.belongsTo(Artists, "artistId") })
   */
  readonly load: <Row extends Partial<T["Row"]>, I extends Query.Include<Row>>(
    rows: Iterable<Row>,
    include: I
  ) => NoInfer<Read<T, V, Array<Query.Result<Row, never, I>>, I>>
}
