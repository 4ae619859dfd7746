/** Ready-made pipes. */
import { Effect, type Redacted, type Schema } from "effect"
import type { CryptoError, Password } from "effect/crypto"
import type { Persistence } from "effect/persistence"
import type { ValidationError } from "./Errors.ts"
import type { CacheOptions as BackendOptions } from "./internal/cache/backend.ts"
import { caches, caching } from "./internal/cache/cache.ts"
import { filling } from "./internal/pipe/fill.ts"
import { invocationOf } from "./internal/pipe/invocation.ts"
import { hashing } from "./internal/pipe/password.ts"
import { hoisted, type RawPipe } from "./internal/pipe/compose.ts"
import { validating } from "./internal/pipe/validate.ts"
import { prepareStore } from "./internal/store/prepare.ts"
import * as transactions from "./internal/transaction.ts"
import { cascading } from "./internal/write/cascade.ts"
import { nesting } from "./internal/write/nested.ts"
import type { Loose, Made, Pipe } from "./Pipe.ts"
import type { Relation, Services } from "./Relation.ts"
import type { CascadeError, NestedData, NestedError } from "./repository/Nested.ts"
import { type Fault, type Service, Store } from "./Store.ts"
import type * as Transaction from "./Transaction.ts"

export type * from "./repository/Nested.ts"

// A generic call signature cannot be met by a concrete function, so the types are erased here, once.
const typed = <P>(pipe: RawPipe): P => pipe as P

/** The repository's own store, which need not be the one in the caller's context. */
const ownStore: Effect.Effect<Service, never, Store> = Effect.withFiber((fiber) => {
  const invocation = invocationOf(fiber.context)
  return invocation === undefined ? Store.useSync(prepareStore) : Effect.succeed(invocation.view.store)
})

/**
 * Replaces a password with its hash, by Effect's `Password` service. A value equal to the row's stored hash is left
 * alone, so saving a row that you read is safe. Any other text is hashed, even one that looks like a hash.
 *
 * @example
 * users.with(Pipes.hashPassword("password")).create({ email: "ada@example.com", password: "s3cret" })
 */
export const hashPassword = <const Field extends string>(
  field: Field
): Made<
  Field,
  Pipe<
    { readonly [K in Field]?: string | Redacted.Redacted<string> | null | undefined },
    unknown,
    CryptoError.CryptoError | Fault,
    Password.Password
  >
> => typed(hashing(field))

/** Runs the write in a transaction. In a list it moves outermost, wherever it stands. */
export const transaction = (options: Transaction.Options = {}): Pipe<unknown, unknown, Fault, Store> =>
  typed(
    hoisted(
      (next) => (input) =>
        Effect.flatMap(ownStore, (store) =>
          transactions.run(
            store,
            Effect.suspend(() => next(input)),
            options
          )
        ),
      options
    )
  )

/**
 * Checks the data against a further schema, and fails with `ValidationError`. An update is checked only when it sets
 * one of the schema's fields, and the stored row supplies the others. `drop` names keys that are not in the model:
 * callers may give them, and they go no further.
 *
 * @example
 * const Adult = Schema.Struct({ age: Schema.Int.check(Schema.isGreaterThanOrEqualTo(18)) })
 *
 * users.with(Pipes.validate(Adult)).update(1, { age: 17 }) // ValidationError
 */
export const validate = <A extends object, const Dropped extends keyof A = never>(
  schema: Schema.Constraint & { readonly Type: A },
  options?: { readonly drop?: ReadonlyArray<Dropped> | undefined }
): Made<
  A,
  Pipe<
    { readonly [K in Exclude<keyof NoInfer<A>, NoInfer<Dropped>>]?: unknown },
    unknown,
    ValidationError | Fault,
    never,
    [Dropped] extends [never] ? unknown : NoInfer<Loose<Partial<Pick<A, Dropped>>>>
  >
> => typed(validating(schema, options?.drop ?? []))

/** Runs an effect on the input first. Its failure stops the write, and its result is not used. */
export const before = <Needs, E = never, R = never>(
  run: (input: Needs) => Effect.Effect<unknown, E, R>
): Made<Needs, Pipe<Needs, unknown, E, R>> =>
  typed((next) => (input) => Effect.flatMap(run(input as Needs), () => next(input)))

/**
 * Sets a field that the data leaves out, so that `create` does not demand it. List it under `create`, before the pipes
 * that read the field.
 *
 * @example
 * Pipes.fill("slug", (data: { readonly title: string }) => data.title.toLowerCase().replaceAll(" ", "-"))
 */
export const fill = <const Field extends string, Needs, Out>(
  field: Field,
  value: (data: Needs) => Out
): Made<
  Field,
  Pipe<
    Needs,
    unknown,
    Effect.Error<Out>,
    Effect.Services<Out>,
    unknown,
    { readonly [K in Field]: Out extends Effect.Effect<infer A, unknown, unknown> ? A : Out }
  >
> => typed(filling(field, value as (data: unknown) => unknown))

/** Runs an effect on the result. Its failure fails the call, and rolls the write back if there is a transaction. */
export const after = <Result, E = never, R = never>(
  run: (result: Result) => Effect.Effect<unknown, E, R>
): Made<Result, Pipe<unknown, Result, E, R>> =>
  typed((next) => (input) => Effect.tap(next(input), (result) => run(result as Result)))

/** Runs an effect on the result once it is committed, as `Transaction.afterCommit` does. */
export const afterCommit = <Result, R = never>(
  run: (result: Result) => Effect.Effect<unknown, unknown, R>
): Made<Result, Pipe<unknown, Result, never, R | Store>> =>
  after((result: Result) =>
    Effect.flatMap(ownStore, (store) =>
      transactions.afterCommit(
        store,
        Effect.suspend(() => run(result))
      )
    )
  )

/** Uses a pipe only for the inputs that pass a test. */
export const when = <Tested, Needs = Tested, Result = unknown, E = never, R = never, Extra = unknown>(
  test: (input: Tested) => boolean,
  pipe: Pipe<Needs, Result, E, R, Extra>
): Made<Tested, Pipe<Tested & Needs, Result, E, R, Extra>> => {
  const conditional: RawPipe = (next) => {
    const piped = (pipe as RawPipe)(next)
    return (input) => (test(input as Tested) ? piped(input) : next(input))
  }
  const cached = caches.get(pipe as RawPipe)
  if (cached !== undefined) caches.set(conditional, cached)
  return typed(conditional)
}

/** The options of `nested`. */
export interface NestedOptions {
  /** What becomes of the children that a list leaves out. They stay by default. */
  readonly missing?: "keep" | "delete" | undefined
}

/**
 * Takes these keys in the data of a create or an update, and writes them through the related repositories and their
 * pipes, in one transaction with the parent. A child with a key is updated, and is `NotFound` unless it belongs to this
 * parent; one without is created. A list of keys syncs a many-to-many relation. An omitted relation is untouched.
 *
 * @example
 * pipes: { save: [Pipes.nested({ lines: Relation.hasMany(Lines, "orderId") }, { missing: "delete" })] }
 */
export const nested = <Relations extends { readonly [name: string]: Relation<unknown, unknown, unknown, unknown> }>(
  relations: Relations,
  options?: NestedOptions
): Made<
  Relations,
  Pipe<
    unknown,
    unknown,
    NestedError<Relations[keyof Relations]>,
    Services<Relations[keyof Relations]>,
    NestedData<Relations>
  >
> => typed(nesting(relations, options))

/**
 * In `delete` and `restore`, takes the children along through their repository and its pipes, in one transaction. A
 * restore brings back only those that went with the parent. Where the parent goes for good, so do they.
 *
 * @example
 * articles.with(Pipes.cascade(Relation.hasMany(Comments, "articleId"))).delete(1)
 */
export const cascade = <R extends Relation<unknown, unknown, unknown, unknown>>(
  relation: R
): Made<R, Pipe<unknown, unknown, CascadeError<R>, Services<R>>> => typed(cascading(relation))

/** The options of `cache`. */
export interface CacheOptions extends BackendOptions {}

/**
 * A read pipe that keeps results in Effect's `Persistence`. Any write to the table, by any process that has this
 * repository, invalidates them after its commit. Reads in a transaction bypass it, and so do all reads while the
 * cache is down.
 *
 * @example
 * pipes: { read: [Pipes.cache({ timeToLive: "1 minute" })] }
 */
export const cache = (
  options: CacheOptions
): Pipe<{ readonly where?: unknown }, unknown, never, Persistence.Persistence> => typed(caching(options))
