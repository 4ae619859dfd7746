/** The methods that write. */
import type { Effect } from "effect"
import type { Criteria } from "../Criteria.ts"
import type * as Errors from "../Errors.ts"
import type * as Expr from "../Expr.ts"
import type * as Pipe from "../Pipe.ts"
import type * as Relation from "../Relation.ts"
import type { StrictVersion } from "../Row.ts"
import type * as Store from "../Store.ts"
import type { Added, AnyAdded, Unnamed } from "./Added.ts"
import type { Types } from "./Declaration.ts"

/** A row as a view reads it, with its computed fields. */
type Seen<T extends Types, V extends AnyAdded> = Unnamed<T["Row"] & V["Computed"]>["type"]

type Write<T extends Types, V extends AnyAdded, A, E, R = never> = Unnamed<
  Effect.Effect<A, E | Store.Fault | V["E"] | V["WriteError"], R | T["ScopeServices"] | V["R"] | V["WriteServices"]>
>["type"]

type Refused = Errors.ValidationError | Errors.UniqueViolation | Errors.ForeignKeyViolation
type CreateError<T extends Types> = Unnamed<Refused | T["CreateError"]>["type"]
type UpdateError<T extends Types> = Unnamed<Refused | Errors.InvalidQuery | T["UpdateError"]>["type"]
type DeleteError<T extends Types> = Unnamed<Errors.ForeignKeyViolation | Errors.InvalidQuery | T["DeleteError"]>["type"]
type RestoreError<T extends Types> = Unnamed<Errors.UniqueViolation | Errors.InvalidQuery | T["RestoreError"]>["type"]
type StrictlyStale<T extends Types> = [StrictVersion<T["Model"]>] extends [never] ? never : Errors.StaleVersion

/** The data of a create through a view. */
type Data<T extends Types, V extends AnyAdded> = Unnamed<Pipe.Unfilled<T["Create"], V["Filled"]> & V["Input"]>["type"]

/** How many pivot rows a many-to-many write added and removed. */
export interface Synced {
  readonly attached: number
  readonly detached: number
}

type Attach<T extends Types, V extends AnyAdded, A> = <E, R, Id, Pivot, PivotError>(
  parent: T["Id"] | T["Row"],
  relation: Relation.ManyToMany<unknown, keyof T["Row"], E, R, Id, Pivot, PivotError>,
  ids: ReadonlyArray<NoInfer<Id>>,
  ...pivot: {} extends Pivot ? [data?: NoInfer<Pivot>] : [data: NoInfer<Pivot>]
) => Write<T, V, A, Refused | Errors.NotFound | Errors.InvalidQuery | T["ReadError"] | E | PivotError, R>

/** The options of `upsert` and `upsertMany`. */
export interface UpsertOptions<Row> {
  /** The key, or one of the `unique` sets. Fields that the scope fills in may be left out. */
  readonly on: (keyof Row & string) | ReadonlyArray<keyof Row & string>
  /** The fields to change in a row that exists, or `"nothing"` to leave it as it is. All the given fields by default. */
  readonly update?: ReadonlyArray<keyof Row & string> | "nothing" | undefined
}

/** The options of the `…Where` writes. */
export interface WhereOptions<Returning = boolean> {
  /** Gives the written rows in place of their count. */
  readonly returning?: (Returning & boolean) | undefined
}

/** What `Effect.forEach` passes after the criteria. It is ignored. */
type Index = number

/** The first test holds only while `Returning` is unknown, so a method written by hand may always give a count. */
type Returned<T extends Types, Returning> =
  {} extends Partial<Returning> ? number : Returning extends true ? Array<T["Row"]> : number

type WhereWrite<T extends Types, V extends AnyAdded, E> = Unnamed<
  <const Returning = false>(
    where: Criteria<Seen<T, V>>,
    options?: WhereOptions<Returning> | Index
  ) => NoInfer<Write<T, V, Returned<T, Returning>, E>>
>["type"]

type Changes<T extends Types, V extends AnyAdded> = Unnamed<Omit<T["Update"], T["Version"]> & V["Input"]>["type"]

/** Changes in which a field's new value may be an expression. */
type Expressions<Row, Plain> = {
  readonly [K in keyof Plain]:
    Plain[K] | (K extends keyof Row ? Expr.Expr<Expr.Value<Expr.Fields<Row>[K]>, unknown, unknown> : never)
}

/** A function has a `name`, and would otherwise pass for the changes of a model that has one. */
type NotAFunction = { readonly [Symbol.hasInstance]?: never }

/**
 * The changes of `updateWhere`: values, or a function that gives expressions. To a method written by hand, the function
 * reads as changes that set nothing.
 */
export type WhereChanges<Row, Plain, Given = {}> =
  | (Plain & NotAFunction)
  | (((
      row: Expr.Fields<Row>
    ) => Given & NoInfer<Expressions<Row, Plain> & { readonly [K in Exclude<keyof Given, keyof Plain>]: never }>) &
      Partial<Omit<Plain, "name" | "length">>)

/** The writes of a repository. */
export interface Writes<T extends Types, V extends AnyAdded = Added> extends WriteMethods<T, V> {}

type WriteMethods<T extends Types, V extends AnyAdded> = {
  /** Stores a new row, and gives it. */
  readonly create: (data: Data<T, V>) => Write<T, V, T["Row"], CreateError<T>>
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
      data: Data<T, V>,
      target: T["Id"] | T["Row"] | undefined
    ): Write<T, V, T["Row"], CreateError<T> | UpdateError<T> | Errors.NotFound | T["Stale"]>
    (data: Data<T, V>): Write<T, V, T["Row"], CreateError<T>>
  }
  /** Moves the row to the trash if the model has `deletedAt`, and removes it if not. */
  readonly delete: (
    target: T["Id"] | T["Row"]
  ) => Write<T, V, T["Row"], DeleteError<T> | Errors.NotFound | StrictlyStale<T>>
  /** Removes the row for good, from the trash too. */
  readonly forceDelete: (
    target: T["Id"] | T["Row"]
  ) => Write<T, V, T["Row"], DeleteError<T> | Errors.NotFound | StrictlyStale<T>>
  /** Takes the row out of the trash. */
  readonly restore: (
    target: T["Id"] | T["Row"]
  ) => Write<T, V, T["Row"], RestoreError<T> | Errors.NotFound | StrictlyStale<T>>
  /** Updates the row that has the same `on` values, or creates one. Each way runs its own pipes. */
  readonly upsert: (
    data: Data<T, V>,
    options: UpsertOptions<T["Row"]>
  ) => Write<T, V, T["Row"], CreateError<T> | UpdateError<T> | StrictlyStale<T>>
  /** The first row with these values, or a new one made of them and `data`. */
  readonly firstOrCreate: <const K extends keyof T["Row"] & keyof T["Create"]>(
    where: Pick<T["Row"], K>,
    ...data: {} extends Omit<Data<T, V>, K>
      ? [data?: NoInfer<Omit<Data<T, V>, K>>]
      : [data: NoInfer<Omit<Data<T, V>, K>>]
  ) => Write<T, V, T["Row"], CreateError<T> | Errors.InvalidQuery>
  /** Stores all the rows or none, and gives them in order. */
  readonly createMany: (rows: Iterable<Data<T, V>>) => Write<T, V, Array<T["Row"]>, CreateError<T>>
  /** `createMany` that gives only the count, and is faster for it. */
  readonly insertMany: (rows: Iterable<Data<T, V>>) => Write<T, V, number, CreateError<T>>
  /** `upsert` for each row, all or none. A repeat sees the earlier row; otherwise a batch's updates come first. */
  readonly upsertMany: (
    rows: Iterable<Data<T, V>>,
    options: UpsertOptions<T["Row"]>
  ) => Write<T, V, Array<T["Row"]>, CreateError<T> | UpdateError<T> | StrictlyStale<T>>
  /**
   * Updates every matching row, and counts them. The changes may be a function that gives expressions.
   *
   * @example
   * books.updateWhere({ author: "Ibsen" }, (book) => ({ stock: Expr.multiply(book.stock, 2) }))
   */
  readonly updateWhere: <Given = {}, const Returning = false>(
    where: Criteria<Seen<T, V>>,
    changes: WhereChanges<Seen<T, V>, Changes<T, V>, Given>,
    options?: WhereOptions<Returning>
  ) => NoInfer<Write<T, V, Returned<T, Returning>, UpdateError<T> | Expr.ErrorOf<Given>, Expr.ServicesOf<Given>>>
  /** `delete` for every matching row. It counts them, or with `{ returning: true }` gives them. */
  readonly deleteWhere: WhereWrite<T, V, DeleteError<T>>
  /** `forceDelete` for every matching row. */
  readonly forceDeleteWhere: WhereWrite<T, V, DeleteError<T>>
  /** `restore` for every matching row in the trash. */
  readonly restoreWhere: WhereWrite<T, V, RestoreError<T>>
  /** Attaches these rows to the parent, through the pivot repository, and counts those that were not attached yet. */
  readonly attach: Attach<T, V, number>
  /** Detaches these rows, or all of them when `ids` is `"all"`, and counts them. */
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
  /** Makes these rows the only ones attached to the parent. */
  readonly sync: Attach<T, V, Synced>
}

export type FurtherWrites<T extends Types, V extends AnyAdded> = {
  /** Updates the first row with these values, or creates one of them and `data`. Each way runs its own pipes. */
  readonly updateOrCreate: <const K extends keyof T["Row"] & keyof T["Create"]>(
    where: Pick<T["Row"], K>,
    data: NoInfer<Omit<Data<T, V>, K>>
  ) => Write<T, V, T["Row"], CreateError<T> | UpdateError<T> | StrictlyStale<T>>
}
