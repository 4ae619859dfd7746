/** A repository: its reads, its writes, and the views that derive from it. */
import type { Effect, Stream } from "effect"
import type { Criteria } from "../Criteria.ts"
import type * as Expr from "../Expr.ts"
import type * as Pipe from "../Pipe.ts"
import type * as Transaction from "../Transaction.ts"
import type { Added, AnyAdded, Omissible, Unnamed } from "./Added.ts"
import type { Types } from "./Declaration.ts"
import type { FurtherReads, Reads } from "./Reads.ts"
import type { FurtherWrites, Writes } from "./Writes.ts"

export type { Synced } from "./Writes.ts"

/** A row as a view reads it, with its computed fields. */
type Seen<T extends Types, V extends AnyAdded> = Unnamed<T["Row"] & V["Computed"]>["type"]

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

/** Exists only in types. It lets the types of a repository's views be named by its class. */
export interface Origin<Self> {
  readonly "~origin"?: Self
}

/**
 * The instance type of a repository's class, which holds all its types. A test against `Types` would work out every
 * one of them, even while a pipe that uses the repository is still being inferred.
 */
// oxlint-disable-next-line typescript/no-explicit-any
export interface Instance<Shape = unknown, T extends Types = any, Methods = unknown> {
  readonly "~shape": Shape
  readonly "~types": T
  readonly "~methods": Methods
}

type MethodsOf<Self extends Instance, V extends AnyAdded> = Widened<
  Self["~methods"],
  V["E"] | V["WriteError"],
  V["R"] | V["WriteServices"]
>

/** The repository that `yield* Users` gives is an `Of<Users>`. */
export type Of<Self extends Instance> = Self["~shape"] & Origin<Self>

/** A view of the repository `Self`, as `where`, `with` and `compute` give it. */
export type View<Self extends Instance, V extends AnyAdded = Added> = Repository<
  Self["~types"],
  MethodsOf<Self, V>,
  V
> &
  MethodsOf<Self, V> &
  Origin<Self>

/** A view of the repository `Self` that has no writes. */
export type ReadOnlyView<Self extends Instance, V extends AnyAdded = Added> = ReadOnly<
  Self["~types"],
  MethodsOf<Self, V>,
  V
> &
  MethodsOf<Self, V> &
  Origin<Self>

/** The class that `This` came from, or `never` if that is not known. */
type ClassOf<This> = "~origin" extends keyof This ? Extract<This["~origin" & keyof This], Instance> : never

/**
 * A view's type. It is `never` where the receiver is unknown, which is how `Layer.mock` looks at a method: that makes
 * the views optional in a mock, like the methods that return an Effect.
 */
type Derived<This, T extends Types, Methods, V extends AnyAdded> = unknown extends This
  ? never
  : [ClassOf<This>] extends [never]
    ? Repository<T, Methods, V> & Methods
    : View<ClassOf<This>, V>

type DerivedReadOnly<This, T extends Types, Methods, V extends AnyAdded> = unknown extends This
  ? never
  : [ClassOf<This>] extends [never]
    ? ReadOnly<T, Methods, V> & Methods
    : ReadOnlyView<ClassOf<This>, V>

/** `V`, with more errors and services on every call, and with more computed fields. */
type Filtered<V extends AnyAdded, E, R, Computed = unknown> = Unnamed<
  Added<V["E"] | E, V["R"] | R, V["WriteError"], V["WriteServices"], V["Input"], V["Computed"] & Computed, V["Filled"]>
>["type"]

/** Of what a pipe needs, the part that the data of a write could otherwise leave out. */
type Demanded<Needs> = {} extends Needs ? unknown : Needs

type Piped<This, T extends Types, Methods, V extends AnyAdded, P, R> = Derived<
  This,
  T,
  Widened<Methods, Pipe.ErrorOf<P>, R>,
  Added<
    V["E"],
    V["R"],
    V["WriteError"] | Pipe.ErrorOf<P>,
    V["WriteServices"] | R,
    V["Input"] & Pipe.ExtraOf<P> & Demanded<Pipe.NeedsOf<P>>,
    V["Computed"],
    V["Filled"] | keyof Pipe.FilledBy<P>
  >
>

type Expressions = { readonly [name: string]: Expr.Expr<unknown, unknown, unknown> }

type NewNames<C, Row> = { readonly [K in keyof C & keyof Row]: "a computed field needs a name that no other field has" }

type Computing<V extends AnyAdded, C> = Filtered<
  V,
  Expr.ErrorOf<C>,
  Expr.ServicesOf<C>,
  { readonly [K in keyof C]: Expr.Value<C[K]> }
>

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

type ReadOnlyViews<T extends Types, Methods, V extends AnyAdded> = {
  /** Only the rows that match. An Effect is run again on each call. */
  readonly where: <This, E = never, R = never>(
    this: This,
    criteria: Criteria<Seen<T, V>> | Effect.Effect<Criteria<Seen<T, V>>, E, R>
  ) => NoInfer<DerivedReadOnly<This, T, Widened<Methods, E, R>, Filtered<V, E, R>>>
  readonly readOnly: <This>(this: This) => This
}

type FurtherReadOnlyViews<T extends Types, Methods, V extends AnyAdded> = {
  /** Adds read-only fields that the store works out. They work wherever a field does. */
  readonly compute: <This, C extends Expressions>(
    this: This,
    fields: (row: Expr.Fields<Seen<T, V>>) => C & NoInfer<NewNames<C, Seen<T, V>>>
  ) => NoInfer<DerivedReadOnly<This, T, Widened<Methods, Expr.ErrorOf<C>, Expr.ServicesOf<C>>, Computing<V, C>>>
}

/** A repository without its writes. */
export interface ReadOnly<T extends Types, Methods = {}, V extends AnyAdded = Added>
  extends
    Reads<T, V>,
    Views,
    ReadOnlyViews<T, Methods, V>,
    Omissible<FurtherReads<T, V>, Methods>,
    Omissible<FurtherReadOnlyViews<T, Methods, V>, Methods> {}

type WritableViews<T extends Types, Methods, V extends AnyAdded> = {
  /** Only the rows that match, for reads, updates and deletes. An Effect is run again on each call. */
  readonly where: <This, E = never, R = never>(
    this: This,
    criteria: Criteria<Seen<T, V>> | Effect.Effect<Criteria<Seen<T, V>>, E, R>
  ) => NoInfer<Derived<This, T, Widened<Methods, E, R>, Filtered<V, E, R>>>
  /** Runs these pipes on every write, outside the declared ones. Their services come from the caller. */
  readonly with: <This, const P extends ReadonlyArray<Pipe.ForAnyWrite<T["Row"]>>>(
    this: This,
    ...pipes: P | ReadonlyArray<Pipe.ForAnyWrite<T["Row"]>>
  ) => NoInfer<Piped<This, T, Methods, V, P[number], Pipe.ServicesOf<P[number]>>>
  /** `with` for the pipes of declared groups. Their services come from the Layer. */
  readonly withGroup: <This, const Name extends GroupName<T>>(
    this: This,
    ...names: ReadonlyArray<Name>
  ) => NoInfer<Piped<This, T, Methods, V, T["Groups"][Name & keyof T["Groups"]], never>>
  /** Runs each write, with its pipes, in a transaction of its own. */
  readonly transaction: <This>(this: This, options?: Transaction.Options) => This
  /** Inserts keep a given `deletedAt` and `version`, for loading rows that were exported. */
  readonly verbatim: <This>(this: This) => This
  /** The reads alone. A custom method that writes through it fails with `InvalidQuery`. */
  readonly readOnly: <This>(this: This) => DerivedReadOnly<This, T, Methods, V>
}

type FurtherViews<T extends Types, Methods, V extends AnyAdded> = {
  /**
   * Adds read-only fields that the store works out. They work wherever a field does; writes give rows without them.
   *
   * @example
   * orders.compute((order) => ({ late: Expr.gt(order.shippedAt, order.dueAt) })).all({ where: { late: true } })
   */
  readonly compute: <This, C extends Expressions>(
    this: This,
    fields: (row: Expr.Fields<Seen<T, V>>) => C & NoInfer<NewNames<C, Seen<T, V>>>
  ) => NoInfer<Derived<This, T, Widened<Methods, Expr.ErrorOf<C>, Expr.ServicesOf<C>>, Computing<V, C>>>
}

/** The reads, writes and views of one table. */
export interface Repository<T extends Types, Methods = {}, V extends AnyAdded = Added>
  extends
    Reads<T, V>,
    Writes<T, V>,
    Views,
    WritableViews<T, Methods, V>,
    Omissible<FurtherReads<T, V>, Methods>,
    Omissible<FurtherWrites<T, V>, Methods>,
    Omissible<FurtherViews<T, Methods, V>, Methods> {}
