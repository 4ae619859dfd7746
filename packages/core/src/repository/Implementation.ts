/** What `Repository.implement` takes. */
import type { Effect, Option, Stream } from "effect"
import type { Criteria } from "../Criteria.ts"
import type { NotFound } from "../Errors.ts"
import type * as Query from "../Query.ts"
import type * as Store from "../Store.ts"
import type { Class, Types } from "./Declaration.ts"
import type { Repository } from "./Methods.ts"
import type { UpsertOptions, Writes } from "./Writes.ts"

type Read<T extends Types, A, E = never> = Effect.Effect<A, E | Store.ReadError | T["ReadError"], T["ScopeServices"]>

/** Gives `A`, and may fail as the repository's method `Like` may. */
type Write<T extends Types, A, Like extends keyof Writes<T>> = Effect.Effect<
  A,
  Writes<T>[Like] extends (...args: never) => infer Out ? Effect.Error<Out> : never,
  T["ScopeServices"]
>

/** The repository applies `select` and `include` itself, to the whole rows that a function gives. */
type Unshaped<Q> = Omit<Q, "select" | "include" | "lock">

type Listing<T extends Types> = Unshaped<Query.Query<T["Row"], never, {}, Query.Order>>

/** What is known of the rows that a read wants. */
export interface Wanted<Row> {
  /** The fields that must equal one value. Use them to fetch less, or ignore them. */
  readonly where: Partial<Row>
}

/** The built-in methods as plain functions. Give only those that you have. */
export interface Functions<T extends Types> {
  /** At least the wanted rows, in any order. The repository filters, sorts and pages them, for every read. */
  readonly all?: (wanted: Wanted<T["Row"]>) => Read<T, ReadonlyArray<T["Row"]>>
  readonly get?: (id: T["Id"]) => Read<T, T["Row"], NotFound>
  readonly find?: (id: T["Id"]) => Read<T, Option.Option<T["Row"]>>
  readonly first?: (query: Listing<T>) => Read<T, Option.Option<T["Row"]>>
  readonly count?: (where: Criteria<T["Row"]> | undefined) => Read<T, number>
  readonly exists?: (where: Criteria<T["Row"]> | undefined) => Read<T, boolean>
  readonly paginate?: (
    query: Unshaped<Query.Paginate<T["Row"], never, {}, Query.Order>>
  ) => Read<T, Query.Page<T["Row"]>>
  readonly cursor?: (
    query: Unshaped<Query.Cursor<T["Row"], never, {}, Query.Order>>
  ) => Read<T, Query.CursorPage<T["Row"]>>
  readonly stream?: (query: Listing<T>) => Stream.Stream<T["Row"], Store.ReadError | T["ReadError"], T["ScopeServices"]>

  readonly create?: (data: T["Create"]) => Write<T, T["Row"], "create">
  /** When the caller gave a row with a version, `changes` holds that version. */
  readonly update?: (id: T["Id"], changes: T["Update"]) => Write<T, T["Row"], "update">
  readonly delete?: (id: T["Id"]) => Write<T, T["Row"], "delete">
  readonly forceDelete?: (id: T["Id"]) => Write<T, T["Row"], "forceDelete">
  readonly restore?: (id: T["Id"]) => Write<T, T["Row"], "restore">
  readonly upsert?: (data: T["Create"], options: UpsertOptions<T["Row"]>) => Write<T, T["Row"], "upsert">
  readonly firstOrCreate?: (where: Partial<T["Row"]>, data: Partial<T["Create"]>) => Write<T, T["Row"], "create">
  readonly updateOrCreate?: (where: Partial<T["Row"]>, data: Partial<T["Create"]>) => Write<T, T["Row"], "upsert">
  readonly createMany?: (rows: ReadonlyArray<T["Create"]>) => Write<T, Array<T["Row"]>, "create">
  readonly insertMany?: (rows: ReadonlyArray<T["Create"]>) => Write<T, number, "create">
  readonly upsertMany?: (
    rows: ReadonlyArray<T["Create"]>,
    options: UpsertOptions<T["Row"]>
  ) => Write<T, Array<T["Row"]>, "upsert">
  readonly updateWhere?: (where: Criteria<T["Row"]>, changes: T["Update"]) => Write<T, number, "updateWhere">
  readonly deleteWhere?: (where: Criteria<T["Row"]>) => Write<T, number, "deleteWhere">
  readonly forceDeleteWhere?: (where: Criteria<T["Row"]>) => Write<T, number, "forceDeleteWhere">
  readonly restoreWhere?: (where: Criteria<T["Row"]>) => Write<T, number, "restoreWhere">
}

/** Some of the built-in and custom methods of the repository `C`, as in `Implementation<typeof Users>`. */
export type Implementation<C extends Class> = Pick<
  Functions<C["~types"]>,
  keyof Functions<Types> & keyof C["Service"]
> &
  Partial<Omit<C["Service"], keyof Repository<Types>>>
