/** Valid, plausible rows for tests, made from a repository's model. The same calls give the same rows on every run. */
import { Effect } from "effect"
import {
  type ForeignKeyViolation,
  type Repository,
  type Store,
  Tenant,
  type UniqueViolation,
  type ValidationError
} from "effect-repository"
import type { FactoryError } from "./Errors.ts"
import { type Recipe, recipes, ValueSequence } from "./internal/factory/recipe.ts"
import { createRow, createRows, makeRows } from "./internal/factory/rows.ts"
import { newTenant } from "./internal/factory/tenant.ts"

declare const TypeId: unique symbol

/** Gives each row the next of some values. */
export interface Sequence<out A> {
  readonly [TypeId]: { readonly value: A }
}

/** Any factory. Given for a foreign key, it makes a parent for each row. */
export interface Parent {
  readonly [TypeId]: { readonly factory: true }
}

/** A value, or a way to get one. `n` is the row's number: it counts from 1 in each build of the repository's Layer. */
export type Value<A> = A | Sequence<A> | ((n: number) => A) | Parent

/** Values for some fields of a row. */
export type Fields<Data> = { readonly [K in keyof Data]?: Value<Data[K]> | undefined }

/** Values for some fields, or a function of the row's number that gives them. */
export type Overrides<C extends Repository.Class> = Fields<Data<C>> | ((n: number) => Fields<Data<C>>)

/** What the repository's `create` takes. */
export type Data<C extends Repository.Class> = C["~types"]["Create"]

type Made<C extends Repository.Class, A> = Effect.Effect<A, FactoryError, C["~types"]["ScopeServices"]>

type Created<C extends Repository.Class, A> = Effect.Effect<
  A,
  FactoryError | ValidationError | UniqueViolation | ForeignKeyViolation | Store.Fault | C["~types"]["CreateError"],
  C["Identifier"] | C["~types"]["ScopeServices"]
>

/** Makes rows for one repository, and stores them if you ask. */
export interface Factory<C extends Repository.Class> extends Parent {
  /** The data of a row, not stored. Required parents are stored if their repositories are provided. */
  readonly make: (overrides?: Overrides<C>) => Made<C, Data<C>>
  readonly makeMany: (count: number, overrides?: Overrides<C>) => Made<C, Array<Data<C>>>
  /** Stores a row and its required parents, through their repositories and pipes. */
  readonly create: (overrides?: Overrides<C>) => Created<C, Repository.RowOf<C>>
  /** Stores all the rows or none. Each gets parents of its own, unless the overrides name them. */
  readonly createMany: (count: number, overrides?: Overrides<C>) => Created<C, Array<Repository.RowOf<C>>>
  /** A factory with more defaults, such as `users.with({ role: "admin" })`. */
  readonly with: (defaults: Overrides<C>) => Factory<C>
}

/** The options of `make`. */
export interface Options {
  /** Another seed gives other values. */
  readonly seed?: string | number | undefined
}

// The one boundary between the typed factory and the untyped machinery beneath it.
const fromRecipe = <C extends Repository.Class>(recipe: Recipe): Factory<C> => {
  const extended = (overrides: unknown): Recipe => ({ ...recipe, overrides: [...recipe.overrides, overrides] })
  const factory = {
    make: (overrides: unknown) => Effect.map(makeRows(extended(overrides), 1), ([data]) => data),
    makeMany: (count: number, overrides: unknown) => makeRows(extended(overrides), count),
    create: (overrides: unknown) => createRow(extended(overrides)),
    createMany: (count: number, overrides: unknown) => createRows(extended(overrides), count),
    with: (defaults: unknown) => fromRecipe(extended(defaults))
  }
  recipes.set(factory, recipe)
  return factory as never
}

/**
 * A factory for a repository's class. It fills in the fields that an insert requires, and leaves out the others, and
 * those that a `Pipes.fill` sets.
 * Where the store lacks a field's default, as memory lacks `now()`, `create` fills that in too.
 * The values that it chooses never collide in a unique set, with each other or with stored rows.
 *
 * @example
 * const books = Factory.make(Books, { stock: 1 })
 *
 * const book = yield* books.create({ title: "Emma" }) // and its author, if the model requires one
 * const others = yield* books.createMany(10, { format: Factory.sequence("paper", "audio") })
 */
export const make = <C extends Repository.Class>(
  repository: C,
  defaults?: NoInfer<Overrides<C>>,
  options?: Options
): Factory<C> => fromRecipe({ repository, overrides: [defaults], seed: options?.seed ?? 0 })

/**
 * Runs an effect as a new tenant, for the `Tenant.scope` of this repository or of one that it refers to. If the tenant's
 * field is a reference, the tenant's row is created first. With no such scope, the effect runs as it is.
 *
 * @example
 * Factory.make(Books).createMany(3).pipe(Factory.withTenant(Books))
 */
export const withTenant =
  (repository: Repository.Class) =>
  <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E | FactoryError, R> =>
    Effect.flatMap(newTenant(repository), (id) => (id === undefined ? effect : Tenant.provide(id)(effect)))

/** These values in turn, starting again after the last. */
export const sequence = <const Values extends readonly [unknown, ...Array<unknown>]>(
  ...values: Values
): Sequence<Values[number]> => new ValueSequence(values) as never
