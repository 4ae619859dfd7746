/** The methods of a repository and of its views. */
import type { Effect, Option, Stream } from "effect"
import type * as Aggregate from "../Aggregate.ts"
import type { Criteria } from "../Criteria.ts"
import type * as Errors from "../Errors.ts"
import type * as Pipe from "../Pipe.ts"
import type * as Query from "../Query.ts"
import type * as Relation from "../Relation.ts"
import type * as Store from "../Store.ts"
import type * as Transaction from "../Transaction.ts"
import type { Types } from "./Declaration.ts"

/** What a view adds: errors and services on every call, further ones on writes, and keys in the data of writes. */
export interface Added<E = never, R = never, WriteError = never, WriteServices = never, Input = unknown> {
  readonly E: E
  readonly R: R
  readonly WriteError: WriteError
  readonly WriteServices: WriteServices
  readonly Input: Input
}

export type AnyAdded = Added<unknown, unknown, unknown, unknown>

type Read<T extends Types, V extends AnyAdded, A, Included = {}, E = never> = Effect.Effect<
  A,
  E | Store.ReadError | T["ReadError"] | V["E"] | Query.ErrorOf<Included>,
  T["ScopeServices"] | V["R"] | Query.ServicesOf<Included>
>

type Write<T extends Types, V extends AnyAdded, A, E, R = never> = Effect.Effect<
  A,
  E | Store.Fault | V["E"] | V["WriteError"],
  R | T["ScopeServices"] | V["R"] | V["WriteServices"]
>

type Refused = Errors.ValidationError | Errors.UniqueViolation | Errors.ForeignKeyViolation
type CreateError<T extends Types> = Refused | T["CreateError"]
type UpdateError<T extends Types> = Refused | Errors.InvalidQuery | T["UpdateError"]
type DeleteError<T extends Types> = Errors.ForeignKeyViolation | Errors.InvalidQuery | T["DeleteError"]
type RestoreError<T extends Types> = Errors.UniqueViolation | Errors.InvalidQuery | T["RestoreError"]

export interface Reads<T extends Types, V extends AnyAdded = Added> {
  /** The table's name. */
  readonly table: string
  /** The row with this key. */
  readonly get: <const S extends keyof T["Row"] = never, I extends Query.Include<T["Row"]> = {}>(
    id: T["Id"],
    options?: Query.Lookup<T["Row"], S, I>
  ) => NoInfer<Read<T, V, Query.Result<T["Row"], S, I>, I, Errors.NotFound>>
  /** The row with this key, if there is one. */
  readonly find: <const S extends keyof T["Row"] = never, I extends Query.Include<T["Row"]> = {}>(
    id: T["Id"],
    options?: Query.Lookup<T["Row"], S, I>
  ) => NoInfer<Read<T, V, Option.Option<Query.Result<T["Row"], S, I>>, I>>
  readonly first: <const S extends keyof T["Row"] = never, I extends Query.Include<T["Row"]> = {}>(
    query?: Query.Query<T["Row"], S, I>
  ) => NoInfer<Read<T, V, Option.Option<Query.Result<T["Row"], S, I>>, I>>
  readonly all: <const S extends keyof T["Row"] = never, I extends Query.Include<T["Row"]> = {}>(
    query?: Query.Query<T["Row"], S, I>
  ) => NoInfer<Read<T, V, Array<Query.Result<T["Row"], S, I>>, I>>
  readonly count: (where?: Criteria<T["Row"]>) => Read<T, V, number>
  readonly exists: (where?: Criteria<T["Row"]>) => Read<T, V, boolean>
  /** Counts, sums, averages and extremes: one object, or with `groupBy` one for each group. Decimals are exact. */
  readonly aggregate: {
    <const M extends Aggregate.Measures<T["Row"]>, const G extends keyof T["Row"]>(
      options: Aggregate.GroupedOptions<T["Row"], M, G>
    ): Read<T, V, Array<Aggregate.Result<T["Row"], M, G>>>
    <const M extends Aggregate.Measures<T["Row"]>>(
      options: Aggregate.Options<T["Row"], M>
    ): Read<T, V, Aggregate.Result<T["Row"], M>>
  }
  /** A numbered page, with the total. */
  readonly paginate: <const S extends keyof T["Row"] = never, I extends Query.Include<T["Row"]> = {}>(
    query?: Query.Paginate<T["Row"], S, I>
  ) => NoInfer<Read<T, V, Query.Page<Query.Result<T["Row"], S, I>>, I>>
  /** The page after or before a cursor. Its cost does not grow with the depth of the page. */
  readonly cursor: <const S extends keyof T["Row"] = never, I extends Query.Include<T["Row"]> = {}>(
    query?: Query.Cursor<T["Row"], S, I>
  ) => NoInfer<Read<T, V, Query.CursorPage<Query.Result<T["Row"], S, I>>, I>>
  /** Rows in constant memory. It holds no connection between pages, so its consumer may write as it goes. */
  readonly stream: <const S extends keyof T["Row"] = never, I extends Query.Include<T["Row"]> = {}>(
    query?: Query.Query<T["Row"], S, I>
  ) => NoInfer<
    Stream.Stream<
      Query.Result<T["Row"], S, I>,
      Store.ReadError | T["ReadError"] | V["E"] | Query.ErrorOf<I>,
      T["ScopeServices"] | V["R"] | Query.ServicesOf<I>
    >
  >
  /** Turns the rows of your own SQL, keyed by column name, into the model's. */
  readonly decode: (rows: ReadonlyArray<object>) => Effect.Effect<Array<T["Row"]>, Errors.StoreError>
}

/** How many ties a many-to-many write made and removed. */
export interface Synced {
  readonly attached: number
  readonly detached: number
}

type Tie<T extends Types, V extends AnyAdded, A> = <E, R, Id, Pivot, PivotError>(
  parent: T["Id"] | T["Row"],
  relation: Relation.ManyToMany<unknown, keyof T["Row"], E, R, Id, Pivot, PivotError>,
  ids: ReadonlyArray<NoInfer<Id>>,
  ...pivot: {} extends Pivot ? [data?: NoInfer<Pivot>] : [data: NoInfer<Pivot>]
) => Write<T, V, A, Refused | Errors.NotFound | Errors.InvalidQuery | T["ReadError"] | E | PivotError, R>

export interface UpsertOptions<Row> {
  /** The key, or one of the `unique` sets. Fields that the scope fills in may be left out. */
  readonly on: (keyof Row & string) | ReadonlyArray<keyof Row & string>
}

export interface Writes<T extends Types, V extends AnyAdded = Added> {
  readonly create: (data: T["Create"] & V["Input"]) => Write<T, V, T["Row"], CreateError<T>>
  /** The key never changes. Given a row with a version, it fails unless that version is still the stored one. */
  readonly update: (
    target: T["Id"] | T["Row"],
    changes: T["Update"] & V["Input"]
  ) => Write<T, V, T["Row"], UpdateError<T> | Errors.NotFound | T["Stale"]>
  /** `update` when given a row or a key, and `create` when not. */
  readonly save: {
    (
      data: T["Update"] & V["Input"],
      target: T["Id"] | T["Row"]
    ): Write<T, V, T["Row"], UpdateError<T> | Errors.NotFound | T["Stale"]>
    (
      data: T["Create"] & V["Input"],
      target: T["Id"] | T["Row"] | undefined
    ): Write<T, V, T["Row"], CreateError<T> | UpdateError<T> | Errors.NotFound | T["Stale"]>
    (data: T["Create"] & V["Input"]): Write<T, V, T["Row"], CreateError<T>>
  }
  /** Moves the row to the trash if the model has `deletedAt`, and removes it if not. */
  readonly delete: (target: T["Id"] | T["Row"]) => Write<T, V, T["Row"], DeleteError<T> | Errors.NotFound>
  /** Removes the row for good, from the trash too. */
  readonly forceDelete: (target: T["Id"] | T["Row"]) => Write<T, V, T["Row"], DeleteError<T> | Errors.NotFound>
  /** Takes the row out of the trash. */
  readonly restore: (target: T["Id"] | T["Row"]) => Write<T, V, T["Row"], RestoreError<T> | Errors.NotFound>
  /** Updates the row that has the same `on` values, or creates one. Each way runs its own pipes. */
  readonly upsert: (
    data: T["Create"] & V["Input"],
    options: UpsertOptions<T["Row"]>
  ) => Write<T, V, T["Row"], CreateError<T> | UpdateError<T>>
  /** The first row with these values, or a new one made of them and `data`. */
  readonly firstOrCreate: <const K extends keyof T["Row"] & keyof T["Create"]>(
    where: Pick<T["Row"], K>,
    ...data: {} extends Omit<T["Create"] & V["Input"], K>
      ? [data?: NoInfer<Omit<T["Create"] & V["Input"], K>>]
      : [data: NoInfer<Omit<T["Create"] & V["Input"], K>>]
  ) => Write<T, V, T["Row"], CreateError<T> | Errors.InvalidQuery>
  /** Stores all the rows or none, and gives them in order. */
  readonly createMany: (rows: Iterable<T["Create"] & V["Input"]>) => Write<T, V, Array<T["Row"]>, CreateError<T>>
  /** `createMany` that gives only the count, and is faster for it. */
  readonly insertMany: (rows: Iterable<T["Create"] & V["Input"]>) => Write<T, V, number, CreateError<T>>
  /** `upsert` for each row, all or none. A repeat sees the earlier row; otherwise a batch's updates come first. */
  readonly upsertMany: (
    rows: Iterable<T["Create"] & V["Input"]>,
    options: UpsertOptions<T["Row"]>
  ) => Write<T, V, Array<T["Row"]>, CreateError<T> | UpdateError<T>>
  readonly updateWhere: (
    where: Criteria<T["Row"]>,
    changes: Omit<T["Update"], T["Version"]> & V["Input"]
  ) => Write<T, V, number, UpdateError<T>>
  readonly deleteWhere: (where: Criteria<T["Row"]>) => Write<T, V, number, DeleteError<T>>
  readonly forceDeleteWhere: (where: Criteria<T["Row"]>) => Write<T, V, number, DeleteError<T>>
  readonly restoreWhere: (where: Criteria<T["Row"]>) => Write<T, V, number, RestoreError<T>>
  /** Ties these rows to the parent, through the pivot repository, and counts those that were not tied yet. */
  readonly attach: Tie<T, V, number>
  /** Unties these rows, or all of them when `ids` is `"all"`, and counts them. */
  readonly detach: <E, R, Id, PivotError>(
    parent: T["Id"] | T["Row"],
    relation: Relation.ManyToMany<unknown, keyof T["Row"], E, R, Id, unknown, PivotError>,
    ids: ReadonlyArray<NoInfer<Id>> | "all"
  ) => Write<
    T,
    V,
    number,
    Errors.ForeignKeyViolation | Errors.NotFound | Errors.InvalidQuery | T["ReadError"] | E | PivotError,
    R
  >
  /** Makes these rows the only ones tied to the parent. */
  readonly sync: Tie<T, V, Synced>
}

/**
 * A view's type. It is `never` where the receiver is unknown, which is how `Layer.mock` looks at a method: that makes
 * the views optional in a mock, like the methods that return an Effect.
 */
type View<This, A> = unknown extends This ? never : A

/** Custom methods, with what a view may add to their calls. */
export type Widened<Methods, E, R> = [E | R] extends [never]
  ? Methods
  : {
      readonly [K in keyof Methods]: Methods[K] extends (...args: infer Args) => infer Out
        ? (...args: Args) => WidenedResult<Out, E, R>
        : WidenedResult<Methods[K], E, R>
    }

type WidenedResult<Out, E, R> =
  Out extends Effect.Effect<infer A, infer E2, infer R2>
    ? Effect.Effect<A, E | E2, R | R2>
    : Out extends Stream.Stream<infer A, infer E2, infer R2>
      ? Stream.Stream<A, E | E2, R | R2>
      : Out

type Filtered<V extends AnyAdded, E, R> = Added<V["E"] | E, V["R"] | R, V["WriteError"], V["WriteServices"], V["Input"]>

/** Of what a pipe needs, the part that the data of a write could otherwise leave out. */
type Demanded<Needs> = {} extends Needs ? unknown : Needs

type Piped<T extends Types, Methods, V extends AnyAdded, P, R> = Repository<
  T,
  Widened<Methods, Pipe.ErrorOf<P>, R>,
  Added<
    V["E"],
    V["R"],
    V["WriteError"] | Pipe.ErrorOf<P>,
    V["WriteServices"] | R,
    V["Input"] & Pipe.ExtraOf<P> & Demanded<Pipe.NeedsOf<P>>
  >
> &
  Widened<Methods, Pipe.ErrorOf<P>, R>

type GroupName<T extends Types> = [keyof T["Groups"]] extends [never]
  ? { readonly "this repository declares no groups": never }
  : keyof T["Groups"]

/** A view is a new repository with one more setting. The original, and other fibers, never see it. */
export interface Views {
  /** Live and trashed rows. */
  readonly withTrashed: <This>(this: This) => This
  readonly onlyTrashed: <This>(this: This) => This
  readonly withoutTrashed: <This>(this: This) => This
  /** No pipes, declared or added so far. The scope, validation and the `transaction` option remain. */
  readonly withoutPipes: <This>(this: This) => This
  /** Lifts the repository's `scope`. Related repositories keep theirs. */
  readonly withoutScope: <This>(this: This) => This
}

/** A repository without its writes. */
export interface ReadOnly<T extends Types, Methods = {}, V extends AnyAdded = Added> extends Reads<T, V>, Views {
  /** Only the rows that match. An Effect is run again on each call. */
  readonly where: <This, E = never, R = never>(
    this: This,
    criteria: Criteria<T["Row"]> | Effect.Effect<Criteria<T["Row"]>, E, R>
  ) => NoInfer<View<This, ReadOnly<T, Widened<Methods, E, R>, Filtered<V, E, R>> & Widened<Methods, E, R>>>
  readonly readOnly: <This>(this: This) => This
}

export interface Repository<T extends Types, Methods = {}, V extends AnyAdded = Added>
  extends Reads<T, V>, Writes<T, V>, Views {
  /** Only the rows that match, for reads, updates and deletes. An Effect is run again on each call. */
  readonly where: <This, E = never, R = never>(
    this: This,
    criteria: Criteria<T["Row"]> | Effect.Effect<Criteria<T["Row"]>, E, R>
  ) => NoInfer<View<This, Repository<T, Widened<Methods, E, R>, Filtered<V, E, R>> & Widened<Methods, E, R>>>
  /** Runs these pipes on every write, outside the declared ones. Their services come from the caller. */
  readonly with: <This, const P extends ReadonlyArray<Pipe.ForAnyWrite<T["Row"]>>>(
    this: This,
    ...pipes: P | ReadonlyArray<Pipe.ForAnyWrite<T["Row"]>>
  ) => NoInfer<View<This, Piped<T, Methods, V, P[number], Pipe.ServicesOf<P[number]>>>>
  /** `with` for the pipes of declared groups. Their services come from the Layer. */
  readonly withGroup: <This, const Name extends GroupName<T>>(
    this: This,
    ...names: ReadonlyArray<Name>
  ) => NoInfer<View<This, Piped<T, Methods, V, T["Groups"][Name & keyof T["Groups"]], never>>>
  /** Runs each write, with its pipes, in a transaction of its own. */
  readonly transaction: <This>(this: This, options?: Transaction.Options) => This
  /** Inserts keep a given `deletedAt` and `version`, for loading rows that were exported. */
  readonly verbatim: <This>(this: This) => This
  /** The reads alone. A custom method that writes through it fails with `InvalidQuery`. */
  readonly readOnly: <This>(this: This) => View<This, ReadOnly<T, Methods, V> & Methods>
}
