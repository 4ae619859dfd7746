/**
 * Relations are values, used in a query's `include` and in `Criteria.has`. Each keeps the other repository's scope, soft
 * deletes and read pipes, and takes a number of statements that does not depend on the number of parents.
 *
 * @example
 * albums.all({
 *   include: {
 *     artist: Relation.belongsTo(Artists, "artistId"),
 *     tracks: Relation.hasMany(Tracks, "albumId", { orderBy: { name: "asc" }, limit: 3 })
 *   }
 * })
 */
import type { Criteria } from "./Criteria.ts"
import type * as Expr from "./Expr.ts"
import { classOf, isLazy } from "./internal/model/definition.ts"
import { Link, type LinkOptions } from "./internal/relation/link.ts"
import type * as Query from "./Query.ts"
import type * as Repository from "./Repository.ts"

declare const TypeId: unique symbol

/** Gives each parent an `A`. `Keys` are the fields that the parent must have. */
export interface Relation<out A, out Keys = never, out E = never, out R = never> {
  readonly [TypeId]: { readonly value: A; readonly keys: Keys; readonly error: E; readonly services: R }
}

/** A relation to the rows of `Of` whose `ForeignKey` refers to the parent, which `Pipes.nested` can write. */
export interface Children<out A, out Keys, out E, out R, out Of, out ForeignKey> extends Relation<A, Keys, E, R> {
  readonly [TypeId]: Relation<A, Keys, E, R>[typeof TypeId] & { readonly of: Of; readonly foreignKey: ForeignKey }
}

/** A relation through a pivot table, which `attach`, `detach` and `sync` write. */
export interface ManyToMany<out A, out Keys, out E, out R, out Id, out Pivot, out WriteError> extends Relation<
  A,
  Keys,
  E,
  R
> {
  readonly [TypeId]: Relation<A, Keys, E, R>[typeof TypeId] & {
    readonly id: Id
    readonly pivot: Pivot
    readonly writeError: WriteError
  }
}

/** What a relation gives each parent. */
export type Value<T> = T extends Relation<infer A, unknown, unknown, unknown> ? A : never
/** What loading it can fail with. */
export type Error<T> = T extends Relation<unknown, unknown, infer E, unknown> ? E : never
/** The repositories and other services that loading it needs. */
export type Services<T> = T extends Relation<unknown, unknown, unknown, infer R> ? R : never

/**
 * A repository's class, or a function that returns it, for a class that is declared later or in a file that imports
 * this one. The function is called when the relation is first used.
 */
export type Target<C> = C | (() => C)

/** The field that a relation joins on, or the fields of a composite key. */
type Fields<Name> = Name | ReadonlyArray<Name>

/** The options of every relation. */
export interface Options<Row, Selected, Included> extends Query.Shape<Row, Selected, Included> {
  readonly where?: Criteria<Row> | undefined
  /** Related rows in the trash are hidden unless this says otherwise. */
  readonly trashed?: "with" | "only" | undefined
}

/** The options of `hasOne`. */
export interface OneOptions<Row, Selected, Included, Own> extends Options<Row, Selected, Included> {
  readonly orderBy?: Query.OrderBy<Row, Query.Order> | undefined
  /** The parent's field that the foreign key refers to. Its key by default. */
  readonly ownKey?: Fields<Own> | undefined
}

/** The options of `hasMany` and `manyToMany`. */
export interface ManyOptions<Row, Selected, Included, Own> extends OneOptions<Row, Selected, Included, Own> {
  /** For each parent. */
  readonly limit?: number | undefined
  readonly offset?: number | undefined
}

/** The pivot repository, its field that refers to the parent, and its field that refers to the related row. */
export interface Through<Pivot, From, To> {
  readonly through: Pivot
  readonly from: From
  readonly to: To
}

/** An option of `manyToMany`. */
export interface Distinct {
  /** Gives a row once, although several pivot rows lead to it. */
  readonly distinct?: boolean | undefined
}

type Row<T extends Repository.Class> = Repository.RowOf<T>
type ReadError<T extends Repository.Class, Included> = T["~types"]["ReadError"] | Query.ErrorOf<Included>
type Needed<T extends Repository.Class, Included> =
  T["Identifier"] | T["~types"]["ScopeServices"] | Query.ServicesOf<Included>

type Expressions = { readonly [name: string]: Expr.Expr<unknown, unknown, unknown> }

type OptionName = keyof ManyOptions<unknown, unknown, unknown, unknown> | keyof Distinct | "otherKey" | "compute"

/**
 * The `compute` option. TypeScript checks the other options once before it has typed this callback, so where the
 * `Given` options include it, any name may be a computed field until then.
 */
export type Computing<Row, Computed, Given extends string> = { readonly [K in Given]?: unknown } & {
  /** Adds computed fields to the related rows, for this relation's `where`, `orderBy`, `select` and result. */
  readonly compute?: ((row: Expr.Fields<Row>) => Computed) | undefined
}

type Pending<Given> = "compute" extends Given ? Expressions : {}

/** A related row, with its computed fields. */
type Seen<T extends Repository.Class, Computed> = [keyof Computed] extends [never]
  ? Row<T>
  : Row<T> & { readonly [K in keyof Computed]: Expr.Value<Computed[K]> }

// The public types above are phantoms over one runtime class.
const link = <A>(options: LinkOptions): A => new Link(options) as A

/**
 * The row that the parent's `foreignKey` refers to, or `null`. `otherKey` is the related row's key by default.
 *
 * @example
 * albums.get(1, { include: { artist: Relation.belongsTo(Artists, "artistId") } })
 */
export const belongsTo = <
  T extends Repository.Class,
  const Key extends string,
  const Selected extends keyof Seen<T, Computed> = never,
  Included extends Query.Include<Row<T>> = {},
  Given extends OptionName = never,
  Computed extends Expressions = Pending<Given>
>(
  target: Target<T>,
  foreignKey: Fields<Key>,
  options?: Options<NoInfer<Seen<T, Computed>>, Selected, Included> & {
    readonly otherKey?: Fields<keyof Row<T> & string>
  } & Computing<Row<T>, Computed, Given>
): NoInfer<
  Relation<
    Query.Result<Seen<T, Computed>, Selected, Included> | null,
    Key,
    ReadError<T, Included> | Expr.ErrorOf<Computed>,
    Needed<T, Included> | Expr.ServicesOf<Computed>
  >
> => {
  const { otherKey, ...query } = options ?? {}
  return link({ kind: "belongsTo", gives: "one", target, ownKey: foreignKey, otherKey, query })
}

/** The first row whose `foreignKey` refers to the parent, or `null`. */
export const hasOne = <
  T extends Repository.Class,
  const Selected extends keyof Seen<T, Computed> = never,
  Included extends Query.Include<Row<T>> = {},
  const Own extends string = never,
  const Key extends keyof Row<T> & string = keyof Row<T> & string,
  Given extends OptionName = never,
  Computed extends Expressions = Pending<Given>
>(
  target: Target<T>,
  foreignKey: Fields<Key>,
  options?: OneOptions<NoInfer<Seen<T, Computed>>, Selected, Included, Own> & Computing<Row<T>, Computed, Given>
): NoInfer<
  Children<
    Query.Result<Seen<T, Computed>, Selected, Included> | null,
    Own,
    ReadError<T, Included> | Expr.ErrorOf<Computed>,
    Needed<T, Included> | Expr.ServicesOf<Computed>,
    T,
    Key
  >
> => {
  const { ownKey, ...query } = options ?? {}
  return link({ kind: "hasOne", gives: "one", target, ownKey, otherKey: foreignKey, query: { ...query, limit: 1 } })
}

/**
 * The rows whose `foreignKey` refers to the parent.
 *
 * @example
 * artists.all({ include: { latest: Relation.hasMany(Albums, "artistId", { orderBy: { id: "desc" }, limit: 3 }) } })
 */
export const hasMany = <
  T extends Repository.Class,
  const Selected extends keyof Seen<T, Computed> = never,
  Included extends Query.Include<Row<T>> = {},
  const Own extends string = never,
  const Key extends keyof Row<T> & string = keyof Row<T> & string,
  Given extends OptionName = never,
  Computed extends Expressions = Pending<Given>
>(
  target: Target<T>,
  foreignKey: Fields<Key>,
  options?: ManyOptions<NoInfer<Seen<T, Computed>>, Selected, Included, Own> & Computing<Row<T>, Computed, Given>
): NoInfer<
  Children<
    Array<Query.Result<Seen<T, Computed>, Selected, Included>>,
    Own,
    ReadError<T, Included> | Expr.ErrorOf<Computed>,
    Needed<T, Included> | Expr.ServicesOf<Computed>,
    T,
    Key
  >
> => {
  const { ownKey, ...query } = options ?? {}
  return link({ kind: "hasMany", gives: "many", target, ownKey, otherKey: foreignKey, query })
}

/**
 * The rows that a pivot table relates to the parent.
 *
 * @example
 * Relation.manyToMany(Tracks, { through: PlaylistTracks, from: "playlistId", to: "trackId" })
 */
export const manyToMany = <
  T extends Repository.Class,
  Pivot extends Repository.Class,
  const From extends keyof Row<Pivot> & string,
  const To extends keyof Row<Pivot> & string,
  const Selected extends keyof Seen<T, Computed> = never,
  Included extends Query.Include<Row<T>> = {},
  const Own extends string = never,
  Given extends OptionName = never,
  Computed extends Expressions = Pending<Given>
>(
  target: Target<T>,
  pivot: Through<Target<Pivot>, Fields<From>, Fields<To>> & Distinct,
  options?: ManyOptions<NoInfer<Seen<T, Computed>>, Selected, Included, Own> &
    Distinct &
    Computing<Row<T>, Computed, Given>
): NoInfer<
  ManyToMany<
    Array<Query.Result<Seen<T, Computed>, Selected, Included>>,
    Own,
    ReadError<T, Included> | Expr.ErrorOf<Computed> | ReadError<Pivot, {}>,
    Needed<T, Included> | Expr.ServicesOf<Computed> | Needed<Pivot, {}>,
    T["~types"]["Id"],
    Omit<Pivot["~types"]["Create"], From | To>,
    Pivot["~types"]["CreateError"] | Pivot["~types"]["DeleteError"]
  >
> => {
  const { ownKey, distinct, ...query } = options ?? {}
  const through = distinct === undefined ? pivot : { ...pivot, distinct }
  return link({ kind: "manyToMany", gives: "many", target, ownKey, otherKey: undefined, pivot: through, query })
}

/** How many rows a relation has, whatever its `limit`. `count(Tracks, "albumId")` is short for a `hasMany`. */
export const count: {
  <Keys, E, R>(relation: Relation<unknown, Keys, E, R>): NoInfer<Relation<number, Keys, E, R>>
  <T extends Repository.Class>(
    target: Target<T>,
    foreignKey: Fields<keyof Row<T> & string>,
    options?: Pick<Options<Row<T>, never, {}>, "where" | "trashed">
  ): NoInfer<Relation<number, never, ReadError<T, {}>, Needed<T, {}>>>
} = (of: unknown, foreignKey?: Fields<string>, query: object = {}) =>
  of instanceof Link
    ? link<never>({ ...of.options, gives: "count" })
    : link<never>({ kind: "hasMany", gives: "count", target: of, ownKey: undefined, otherKey: foreignKey, query })

/** What a relation adds to a row. */
export interface Description {
  /** The function that made it. For a count, that of the counted relation. */
  readonly kind?: "belongsTo" | "hasOne" | "hasMany" | "manyToMany" | undefined
  /** The related row's fields that it joins on, unless they are its key. */
  readonly otherKey?: ReadonlyArray<string> | undefined
  readonly gives: "one" | "many" | "count"
  readonly target: Repository.Class
  /** Whether the class was given as a function. Reading `target` calls it, so the class must exist by then. */
  readonly lazy?: boolean | undefined
  readonly select: ReadonlyArray<string> | undefined
  /** The `compute` option, which `Repository.describe(target, compute)` takes. */
  readonly compute?: ((row: never) => object) | undefined
  readonly include: Readonly<Record<string, Relation<unknown, unknown, unknown, unknown>>> | undefined
}

/** For tools that work on any relation. Throws for anything else. */
export const describe = (relation: Relation<unknown, unknown, unknown, unknown>): Description => {
  if (!(relation instanceof Link)) throw new TypeError("Relation.describe needs a relation that Relation made")
  const { kind, gives, target, otherKey, query } = relation.options
  const { select, include, compute } = query as Partial<Description>
  const joined = typeof otherKey === "string" ? [otherKey] : otherKey
  return {
    kind,
    gives,
    get target() {
      return classOf(target) as Repository.Class
    },
    lazy: isLazy(target) || undefined,
    otherKey: joined,
    select,
    include,
    compute
  }
}
