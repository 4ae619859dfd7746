/** The options of `Repository.Service`, and the types that follow from them. */
import type { Context, Effect, Layer } from "effect"
import type * as Criteria from "../Criteria.ts"
import type { InvalidQuery, StaleVersion } from "../Errors.ts"
import type { Current as OnChangeCurrent } from "../OnChange.ts"
import type * as Pipe from "../Pipe.ts"
import type * as Query from "../Query.ts"
import type * as Row from "../Row.ts"
import type * as Store from "../Store.ts"
import type * as Transaction from "../Transaction.ts"
import type { OnChange } from "./Change.ts"
import type { Instance, Of, Repository } from "./Methods.ts"

/** Yields the criteria that every read and write must stay within. It runs in the caller's context, on each call. */
export type Scope<A> = Effect.Effect<Criteria.Criteria<A>, unknown, unknown>

/** The fields to which a scope gives a plain value, and which an insert may therefore leave out. */
export type Stamped<S> = [S] extends [never]
  ? never
  : Effect.Success<S> extends infer C
    ? { [K in keyof C & string]: IsTest<C[K]> extends true ? never : K }[keyof C & string]
    : never

type IsTest<A> = [A] extends [never]
  ? false
  : [A] extends [Criteria.Operator<unknown> | Criteria.Search | Criteria.Joined<unknown, unknown>]
    ? true
    : false

/** The pipes of each action, outermost first. */
export interface PipeLists<M extends Row.Model, S = never> {
  readonly create?: ReadonlyArray<Pipe.For<Row.Insert<M, Stamped<S>>, M["Type"]>>
  readonly update?: ReadonlyArray<Pipe.For<Row.Update<M>, M["Type"]>>
  /** For creates and updates, inside their own pipes. */
  readonly save?: ReadonlyArray<Pipe.For<Row.Update<M>, M["Type"]>>
  /** For `delete` and `forceDelete`. */
  readonly delete?: ReadonlyArray<Pipe.For<M["Type"], M["Type"]>>
  readonly restore?: ReadonlyArray<Pipe.For<M["Type"], M["Type"]>>
  readonly read?: ReadonlyArray<Pipe.For<Query.Query<M["Type"]>, unknown>>
}

/**
 * A function that returns a list of pipes, for pipes that use this repository, or one whose pipes use it. Its result is
 * not looked at while the class is being declared: a pipe that does not fit shows as an error where the Layer is used.
 */
export interface LazyPipes {
  readonly apply: CallableFunction["apply"]
}

/** The `pipes` option. */
export type PipeOptions<M extends Row.Model, S = never> = {
  readonly [K in keyof PipeLists<M, S>]: PipeLists<M, S>[K] | LazyPipes
}

/** Named lists of pipes, for `withGroup`. */
export interface Groups<M extends Row.Model> {
  readonly [name: string]: ReadonlyArray<Pipe.ForAnyWrite<M["Type"]>>
}

/** A repository's class, a function that returns one declared later, or `"self"`. */
export type Referenced = Class | (() => void) | "self"

/** A foreign key, with its settings. */
export interface Reference<Field> {
  readonly to: Referenced
  /** `"restrict"` by default. The database carries out the other two itself, without the child's pipes. */
  readonly onDelete?: Store.Reference["onDelete"] | undefined
  /** All the fields of a composite foreign key. */
  readonly fields?: ReadonlyArray<Field> | undefined
  /** The fields that it refers to. The other table's key by default. */
  readonly toFields?: ReadonlyArray<string> | undefined
}

/** `A`, in a form that is inferred even beside another type parameter in an intersection. */
type Also<A> = [A] extends [unknown] ? A : never

/**
 * The options of `Repository.Service`. TypeScript fixes the pipes that the `methods` option sees when it reaches that
 * option, so `Early…` are inferred apart: the class's own types have every pipe, in whatever order the options stand.
 */
export interface Options<
  M extends Row.Model,
  Key,
  S,
  P,
  G,
  IsReadOnly,
  Methods,
  C = unknown,
  EarlyP = P,
  EarlyG = G,
  EarlyC = C
> {
  readonly model: M
  /** `name` or `schema.name`. */
  readonly table: string
  /** The key: a field, or a list of fields. `"id"` by default. */
  readonly id?: Key
  /** Column names that are not the field's name in snake_case. */
  readonly columns?: { readonly [K in Row.Field<M>]?: string }
  /** With soft deletes, each set covers live rows only. A row with a NULL in the set never collides. */
  readonly unique?: ReadonlyArray<ReadonlyArray<Row.Field<M>>>
  readonly indexes?: ReadonlyArray<ReadonlyArray<Row.Field<M>>>
  /** Foreign keys, by the field that holds each. */
  readonly references?: { readonly [K in Row.Field<M>]?: Referenced | Reference<Row.Field<M>> }
  readonly scope?: S
  readonly pipes?: P &
    Also<EarlyP> &
    NoInfer<PipeOptions<M, S>> & { readonly [K in Exclude<keyof P, keyof PipeLists<M>>]: never }
  readonly groups?: G & Also<EarlyG> & NoInfer<Groups<M>>
  /** Functions that are told of every change, inside its transaction. No view lifts them. */
  readonly onChange?: C & Also<EarlyC> & NoInfer<ReadonlyArray<OnChange<M["Type"]>>>
  /** Runs every write, with its pipes, in a transaction. */
  readonly transaction?: boolean | Transaction.Options
  /** Leaves the writes out, for a database view. */
  readonly readOnly?: IsReadOnly
  /** Custom methods. Prefer the third argument of `Repository.Service`, which always sees the types of the pipes. */
  readonly methods?: (repository: Repository<Declared<M, Key, S, EarlyP, EarlyG, EarlyC>>) => Methods
}

/** Every type that a repository's methods mention. */
export interface Types {
  readonly Model: Row.Model
  readonly Row: object
  readonly Id: unknown
  /** The data of `create`, with the extra keys of its pipes. */
  readonly Create: unknown
  /** The changes of `update`, with the extra keys of its pipes. */
  readonly Update: unknown
  readonly Version: PropertyKey
  readonly Groups: object
  readonly ReadError: unknown
  readonly CreateError: unknown
  readonly UpdateError: unknown
  readonly DeleteError: unknown
  readonly RestoreError: unknown
  readonly Stale: unknown
  /** What the scope needs of each caller. */
  readonly ScopeServices: unknown
  /** What the pipes need of the Layer. */
  readonly PipeServices: unknown
}

type Each<List> =
  List extends ReadonlyArray<infer Item> ? Item : List extends () => ReadonlyArray<infer Item> ? Item : never

type Listed<P, K> = K extends keyof P ? Each<P[K]> : never

/** Stands among the services of a Layer when a function in `pipes` returns a pipe that does not fit. */
export interface PipeDoesNotFitTheModel<Action> {
  readonly action: Action
}

type Misfits<M extends Row.Model, S, P> = {
  [K in keyof P]-?: P[K] extends () => infer List
    ? [List] extends [PipeLists<M, S>[K & keyof PipeLists<M>]]
      ? never
      : PipeDoesNotFitTheModel<K>
    : never
}[keyof P]

type Heard<C> = Each<C> extends infer F ? (F extends (changes: never) => infer Out ? Out : never) : never

/** What every write can fail with. */
type SharedError<S, C> = ScopeError<S> | Effect.Error<Heard<C>>

type ScopeError<S> = [S] extends [never] ? never : Effect.Error<S> | InvalidQuery

/** The `Types` of a declaration. */
export interface Declared<M extends Row.Model, Key, S, P, G, C = unknown> extends Types {
  readonly Model: M
  readonly Row: M["Type"]
  readonly Key: Key
  readonly Id: Row.Id<M["Type"], Key>
  readonly Create: Row.Insert<M, Stamped<S> | keyof Pipe.FilledBy<Listed<P, "create" | "save">>> &
    Pipe.ExtraOf<Listed<P, "create" | "save">>
  readonly Update: Row.Update<M> & Optional<Pipe.ExtraOf<Listed<P, "save">>> & Pipe.ExtraOf<Listed<P, "update">>
  readonly Version: Row.Version<M>
  readonly Groups: { readonly [K in keyof G]: Listed<G, K> }
  readonly ReadError: ScopeError<S> | Pipe.ErrorOf<Listed<P, "read">>
  readonly CreateError: SharedError<S, C> | Pipe.ErrorOf<Listed<P, "create" | "save">>
  readonly UpdateError: SharedError<S, C> | Pipe.ErrorOf<Listed<P, "update" | "save">>
  readonly DeleteError: SharedError<S, C> | Pipe.ErrorOf<Listed<P, "delete">>
  readonly RestoreError: SharedError<S, C> | Pipe.ErrorOf<Listed<P, "restore">>
  readonly Stale: [Row.Version<M>] extends [never] ? never : StaleVersion
  readonly ScopeServices: Effect.Services<S>
  readonly PipeServices:
    | Pipe.ServicesOf<Listed<P, keyof P> | Listed<G, keyof G>>
    | Exclude<Effect.Services<Heard<C>>, OnChangeCurrent | Store.Store>
    | Misfits<M, S, P>
}

type Optional<Extra> = unknown extends Extra ? unknown : Partial<Extra>

/**
 * `Shape` to code that is generic in `Self`, and anything once `Self` is known. Comparing the shapes themselves would
 * work out the types of all the pipes, even of one that is still being inferred.
 */
// oxlint-disable-next-line typescript/no-explicit-any
type Assumed<Self, Shape> = Self extends Instance ? any : Shape

/** `Shape`, under a short name if the declaration gave its own class as `Self`. */
type Named<Self, Name, Shape> = [Self] extends [never]
  ? Shape
  : Self extends Instance<Assumed<Self, Shape>> & { readonly key: Name }
    ? Of<Self>
    : Shape

/** The instance type of the class that `Repository.Service` returns. */
export interface ServiceInstance<Self, Name extends string, T extends Types, Shape, Methods> extends Instance<
  Shape,
  T,
  Methods
> {
  readonly [Context.ServiceTypeId]: typeof Context.ServiceTypeId
  readonly key: Name
  readonly Service: Named<Self, Name, Shape>
}

/** What `Repository.Service` returns: the class to extend. It is a `Context.ServiceClass`. */
export interface ServiceClass<Self, Name extends string, T extends Types, Shape, Methods = {}> extends Context.Service<
  Self,
  Shape
> {
  new (_: never): ServiceInstance<Self, Name, T, Shape, Methods>
  readonly key: Name
  readonly [Effect.TypeId]: Effect.Variance<Named<Self, Name, Shape>, never, Self>
  [Symbol.iterator](): Effect.EffectIterator<Effect.Effect<Named<Self, Name, Shape>, never, Self>>
  /** Binds the repository to the `Store` in scope. It also needs the services of the pipes and of `onChange`. */
  readonly layer: Layer.Layer<Self, never, Store.Store | Exclude<T["PipeServices"], Self>>
  // Without `NoInfer`, TypeScript would search the shape, and reach the type of the very pipe that is calling these.
  use<A, E, R>(f: (service: NoInfer<Named<Self, Name, Shape>>) => Effect.Effect<A, E, R>): Effect.Effect<A, E, R | Self>
  useSync<A>(f: (service: NoInfer<Named<Self, Name, Shape>>) => A): Effect.Effect<A, never, Self>
  readonly table: string
  readonly model: T["Model"]
  /** Exists only in types. */
  readonly "~types": T
}

/** The class of any repository. */
export interface Class {
  readonly Identifier: unknown
  readonly Service: unknown
  readonly key: string
  readonly table: string
  readonly "~types": Types
}

/** The rows of a repository's class: `RowOf<typeof Users>`. */
export type RowOf<C extends Class> = C["~types"]["Row"]
