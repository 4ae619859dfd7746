/** Declares a repository: an Effect service with typed reads, writes and views over one table. */
import { Context, Effect, type Layer, type Scope as EffectScope } from "effect"
import { StoreError } from "./Errors.ts"
import { implementing } from "./internal/implement/layer.ts"
import { layerOf } from "./internal/layer.ts"
import { bindingOf, define, definitions, services } from "./internal/model/definition.ts"
import { describe as describeDefinition } from "./internal/model/description.ts"
import { checkedOptions } from "./internal/model/options.ts"
import * as transactions from "./internal/transaction.ts"
import { views } from "./internal/view.ts"
import type { Class, Declared, Groups, Options, PipeOptions, Scope, ServiceClass } from "./repository/Declaration.ts"
import type { Description } from "./repository/Description.ts"
import type { Implementation } from "./repository/Implementation.ts"
import type { ReadOnly, Repository } from "./repository/Methods.ts"
import type * as Row from "./Row.ts"
import type { Fault, Store } from "./Store.ts"
import type * as Transaction from "./Transaction.ts"

export type { Added, AnyAdded } from "./repository/Added.ts"
export type * from "./repository/Change.ts"
export type * from "./repository/Declaration.ts"
export type * from "./repository/Description.ts"
export type * from "./repository/Implementation.ts"
export type * from "./repository/Methods.ts"
export type { Reads } from "./repository/Reads.ts"
export type { WhereChanges, UpsertOptions, WhereOptions, Writes } from "./repository/Writes.ts"

/**
 * Makes the base of a repository's class. The class is the interface, and its `layer` binds it to the `Store` in
 * scope. A mistake in the options, such as an unknown field, throws when the class is declared. The third
 * argument gives custom methods, which are made again for each view and see its settings.
 *
 * @example
 * class Users extends Repository.Service<Users>()("Users", {
 *   model: User,
 *   table: "users",
 *   unique: [["email"]],
 *   pipes: { save: [Pipes.hashPassword("password")] }
 * }, (users) => ({ byEmail: (email: string) => users.first({ where: { email } }) })) {}
 */
export const Service =
  <Self>() =>
  <
    const Name extends string,
    M extends Row.Model,
    const Key extends Row.Field<M> | ReadonlyArray<Row.Field<M>> = Extract<"id", Row.Field<M>>,
    S extends Scope<M["Type"]> = never,
    const P extends PipeOptions<M, S> = {},
    const G extends Groups<M> = {},
    const IsReadOnly extends boolean = false,
    Methods extends object = {},
    const C = unknown,
    const EarlyP = {},
    const EarlyG = {},
    const EarlyC = unknown
  >(
    name: Name,
    options: Options<M, Key, S, P, G, IsReadOnly, Methods, C, EarlyP, EarlyG, EarlyC>,
    methods?: (repository: Repository<Declared<M, Key, S, P, G, C>>) => Methods
  ): ServiceClass<
    Self,
    Name,
    Declared<M, Key, S, P, G, C>,
    IsReadOnly extends true
      ? ReadOnly<Declared<M, Key, S, P, G, C>, Methods> & Methods
      : Repository<Declared<M, Key, S, P, G, C>, Methods> & Methods,
    Methods
  > => {
    // The one boundary between the typed declaration and the untyped machinery beneath it.
    const definition = define(name, checkedOptions(name, options, methods))
    const service = Context.Service<Self, unknown>()(name)
    const own = layerOf([{ service, definition }])
    definitions.set(service, definition)
    services.set(definition.table, service)
    return Object.assign(service, { layer: own, table: definition.table.name, model: options.model }) as never
  }

/**
 * One Layer for repositories whose pipes use each other. Their own Layers would each need the other to be built first.
 *
 * @example
 * Repository.layer([Articles, Comments]).pipe(Layer.provide(MemoryStore.layer))
 */
export const layer = <C extends Class>(
  repositories: ReadonlyArray<C>
): Layer.Layer<C["Identifier"], never, Store | Exclude<C["~types"]["PipeServices"], C["Identifier"]>> =>
  layerOf(repositories.map((repository) => bindingOf("Repository.layer", repository))) as never

/**
 * A Layer from plain functions, or from an Effect of them, for a mock or for somebody else's API. From `all` alone it
 * derives the other reads, with `select`, `include`, views and the scope. A method that it cannot derive fails with a
 * `StoreError` that names it. The declared pipes and `onChange` do not run, and there are no transactions.
 *
 * @example
 * Repository.implement(Users, { get: () => Effect.succeed(ada) })
 * Repository.implement(Articles, Effect.map(Blog, (blog) => ({ all: ({ where }) => blog.articles(where.userId) })))
 */
export const implement = <C extends Class, E = never, R = never>(
  repository: C,
  functions: NoInfer<Implementation<C>> | Effect.Effect<NoInfer<Implementation<C>>, E, R>
): Layer.Layer<C["Identifier"], E, Exclude<R, EffectScope.Scope>> =>
  implementing(
    bindingOf("Repository.implement", repository),
    Effect.isEffect(functions) ? functions : Effect.succeed(functions)
  ) as never

/**
 * The table and fields of a repository's class, or of a repository or view that its Layer built, for tools that work
 * on any repository. Throws for anything else, such as a mock.
 *
 * The fields include those that the view computes, and those of `compute`. A mistake in them throws `InvalidQuery`.
 */
export const describe = (
  repository: Class | { readonly table: string },
  compute?: ((row: never) => object) | PropertyKey
): Description =>
  // A key is what `Array.map` or `Record.map` passes after the repository.
  describeDefinition(repository, typeof compute === "function" ? compute : undefined)

/** `Transaction.run` on the store that this repository is bound to, which need not be in the caller's context. */
export const transact = <A, E, R>(
  repository: { readonly table: string },
  effect: Effect.Effect<A, E, R>,
  options?: Transaction.Options
): Effect.Effect<A, E | Fault, R> => {
  const view = views.get(repository)
  return view === undefined
    ? Effect.fail(new StoreError({ message: "A transaction needs a repository that its own Layer built, not a mock" }))
    : transactions.run(view.store, effect, options)
}
