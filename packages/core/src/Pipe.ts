/**
 * A pipe is middleware: a pure function `(next) => (input) => Effect`. It may change the input, act after `next`,
 * fail, or not call `next` at all. `Pipes` has ready-made ones.
 */
import { Context, type Effect, type Option, type Types } from "effect"
import type * as Errors from "./Errors.ts"
import { compose as composeAll } from "./internal/pipe/compose.ts"
import type * as Store from "./Store.ts"

/** The key of a member that exists only in types, where it carries a pipe's parameters. */
export type TypeId = "~effect-repository/Pipe"

/**
 * A pipe for any input that has `Needs` and any result that has `Result`. It adds the errors `E` and the services
 * `R`, lets callers give the `Extra` keys, which it removes, and lets them leave out the fields that it `Fills`.
 */
export interface Pipe<Needs = unknown, Result = unknown, E = never, R = never, Extra = unknown, Fills = unknown> {
  <I extends Loose<Needs>, A extends Result, E2, R2>(
    next: (input: I) => Effect.Effect<A, E2, R2>
  ): (input: Unfilled<I, keyof Fills> & Extra) => Effect.Effect<A, E | E2, R | R2>
  readonly "~effect-repository/Pipe"?: {
    readonly needs: (input: Loose<Needs>) => void
    readonly keys: keyof NoInfer<Needs> | keyof NoInfer<Fills>
    readonly hint: Hint<Needs>
    readonly result: (result: Result) => void
    readonly error: E
    readonly services: R
    readonly extra: Extra
    readonly filled: Fills
    readonly fills: Partial<Fills>
  }
}

/** `Data`, in which these keys may be left out. */
export type Unfilled<Data, Keys> = [Keys] extends [never]
  ? Data
  : Omit<Data, Keys & keyof Data> & Some<Pick<Data, Keys & keyof Data>>

/**
 * `P`, as the return type of a generic function that makes a pipe; `T` is any of its type parameters. TypeScript puts
 * off a generic call that plainly returns a function, and `methods` would then be typed without that pipe.
 */
export type Made<T, P> = [T] extends [unknown] ? P : never

/** Lets a callback written in a list of pipes infer its input from the repository. It constrains nothing. */
interface Hint<_Input> {}

/** A failure that came from `next`. It can be caught by its tag, and does not count as the pipe's own. */
export type Passed = (Store.WriteError | Errors.NotFound | Errors.StaleVersion) & {
  readonly "~effect-repository/Passed": true
}

/** The rest of the stack, as a pipe sees it. */
export type Next<Input, Result = unknown> = (input: Input) => Effect.Effect<Result, Passed>

/** A method's parameter is compared both ways, which lets a pipe's input have extra keys. */
type Handler<Input, Result> = { handle(input: Input): Succeeds<Result> }["handle"]

/** An Effect with its errors and services left unsaid, so that a lambda's are never inferred from here. */
interface Succeeds<Result> {
  readonly [Effect.TypeId]: { readonly _A: Types.Covariant<Result> }
}

/**
 * What a repository accepts as a pipe, given its `Input` and `Result`. Without the optional member, TypeScript would
 * instantiate each generic pipe here and lose its errors and services.
 */
export interface For<Input, Result> {
  (next: Next<Input, Result>): Handler<Input, Result>
  readonly "~effect-repository/Pipe"?: {
    readonly needs: (input: Input) => void
    readonly keys: keyof Input
    readonly hint: Hint<Input>
    readonly result: (result: Result) => void
    readonly fills?: Some<Input>
  }
}

/** Some fields of a row. */
export type Some<Row> = { readonly [K in keyof Row]?: Row[K] | undefined }

/** A pipe for `with` or a group. It meets every kind of write, so it may need any field of the row. */
export interface ForAnyWrite<Row> {
  (next: Next<Some<Row>, Row>): Handler<Some<Row>, Row>
  readonly "~effect-repository/Pipe"?: {
    needs(input: Some<Row>): void
    readonly keys: keyof Row
    readonly hint: Hint<Some<Row>>
    readonly result: (result: Row) => void
    readonly fills?: Some<Row>
  }
}

/** Any pipe, whatever its input and result. */
export interface Any {
  (next: Next<unknown, never>): Handler<never, unknown>
  readonly "~effect-repository/Pipe"?: unknown
}

type Carried<P, K extends string> = NonNullable<P[TypeId & keyof P]> extends { readonly [_ in K]: infer A } ? A : never

type Returned<P> = P extends (next: never) => (input: never) => infer Out ? Out : never

/** A generic lambda reads as `unknown`; it adds nothing if it adds nothing to a `next` that cannot fail. */
type Own<P, Read, Clean> = unknown extends Read ? (P extends Clean ? never : unknown) : Read

type Through<E, R> = (next: (input: unknown) => Effect.Effect<never>) => (input: never) => Effect.Effect<unknown, E, R>

/** The errors that a pipe, or a union of pipes, adds. */
export type ErrorOf<P> = P extends unknown
  ? TypeId extends keyof P
    ? Carried<P, "error">
    : Own<P, Exclude<Effect.Error<Returned<P>>, Passed>, Through<never, unknown>>
  : never

/** The services that it needs, beyond those that every repository gives its pipes. */
export type ServicesOf<P> = Exclude<AllServices<P>, Current | Store.Store>

type AllServices<P> = P extends unknown
  ? TypeId extends keyof P
    ? Carried<P, "services">
    : Own<P, Effect.Services<Returned<P>>, Through<unknown, never>>
  : never

type InputOf<P> = P extends (next: never) => (input: infer Input) => unknown ? Input : never
type PassedOn<P> = P extends (next: (input: infer Input) => never) => unknown ? Input : never
type Removed<Input, Kept> = [Exclude<keyof Input, keyof Kept>] extends [never] ? unknown : Omit<Input, keyof Kept>

/** Intersects over a union of pipes, where a plain union would be swallowed by one `unknown`. */
type Every<Boxed> = [Boxed] extends [(all: infer A) => void] ? A : never

/** The keys that it lets callers add. */
export type ExtraOf<P> = Every<
  P extends unknown
    ? (all: TypeId extends keyof P ? Carried<P, "extra"> : Removed<InputOf<P>, PassedOn<P>>) => void
    : never
>

/** The fields that it fills. */
export type FilledBy<P> = Every<
  P extends unknown ? (all: TypeId extends keyof P ? Carried<P, "filled"> : unknown) => void : never
>

/** What it needs of its input. */
export type NeedsOf<P> = Every<
  P extends unknown ? (TypeId extends keyof P ? Carried<P, "needs"> : (all: unknown) => void) : never
>

/** What it needs of its result. */
export type ResultOf<P> = Every<
  P extends unknown ? (TypeId extends keyof P ? Carried<P, "result"> : (all: unknown) => void) : never
>

/**
 * Makes a pipe for any repository whose data has `Needs`, and infers its errors and services. A pipe that names what
 * it `Fills` must pass those fields on, and `create` no longer demands them.
 *
 * @example
 * const trimName = Pipe.make<{ readonly name?: string }>()(
 *   (next) => (input) => next(input.name === undefined ? input : { ...input, name: input.name.trim() })
 * )
 */
export const make =
  <Needs = unknown, Result = unknown, Extra = unknown, Fills = unknown>() =>
  <Out extends Succeeds<Result>>(
    pipe: (next: Next<Needs & Fills, Result>) => (input: Needs & Extra) => Out
  ): Made<Out, Pipe<Needs, Result, Exclude<Effect.Error<Out>, Passed>, Effect.Services<Out>, Extra, Fills>> =>
    pipe as never

/** Lets an optional field of `Needs` meet data in which it is set to `undefined`. */
export type Loose<Needs> = unknown extends Needs
  ? Needs
  : Types.Simplify<{ readonly [K in keyof Needs]: Needs[K] | ({} extends Pick<Needs, K> ? undefined : never) }>

/** Joins pipes into one. The first is outermost, as in a list. */
export const compose = <const P extends ReadonlyArray<Any>>(
  ...pipes: P
): Made<
  P,
  Pipe<
    NeedsOf<P[number]>,
    ResultOf<P[number]>,
    ErrorOf<P[number]>,
    AllServices<P[number]>,
    ExtraOf<P[number]>,
    FilledBy<P[number]>
  >
> => composeAll(pipes as never) as never

/** What a call does to a row. */
export type Action = "create" | "update" | "delete" | "forceDelete" | "restore" | "read"

/** The call that a pipe is running in. */
export interface Call {
  /** The name that the repository was declared with. */
  readonly repository: string
  readonly table: string
  readonly action: Action
  /** The repository's method, such as `"createMany"` or `"paginate"`. */
  readonly method: string
  /** The row as it was before this write, read at most once. `None` for a create, a read or a missing row. */
  readonly stored: Effect.Effect<Option.Option<Readonly<Record<string, unknown>>>, Store.Fault>
}

/** The service behind `Pipe.current`. A repository provides it to its pipes; Effect's own `pipe()` does not. */
export class Current extends Context.Service<Current, Call>()("effect-repository/Pipe/Current") {}

/** Tells a pipe the repository, the action and, on demand, the stored row. */
export const current: Effect.Effect<Call, never, Current> = Current
