/** REST endpoints for a repository, as a group of Effect's `HttpApi`. */
import type { Schema } from "effect"
import type { Expr, Query, Relation, Repository } from "effect-repository"
import type { HttpRouter } from "effect/http"
import type { HttpApiBuilder, HttpApiEndpoint, HttpApiGroup } from "effect/http-api"
import { contractOf, contracts, declare, hasLazyRelation } from "./internal/resource/contract.ts"
import { endpointsOf, groupOf } from "./internal/resource/endpoints.ts"
import { handlerOf } from "./internal/resource/handlers.ts"
import type * as QueryString from "./QueryString.ts"
import type { AnyEndpoint, DefaultEndpoint, Endpoints, Shapes, ShapesOf } from "./resource/Types.ts"

export type * from "./resource/Types.ts"

/** A request past one of these is refused. */
export interface Limits extends QueryString.Limits {
  /** In bytes. 1 MiB by default. */
  readonly bodySize?: number | undefined
  /** The rows in one `bulk` request. 1,000 by default. */
  readonly bulkRows?: number | undefined
}

type Data<C extends Repository.Class> = C["~types"]["Create"] & C["~types"]["Update"]

type AnyRelation = Relation.Relation<unknown, unknown, unknown, unknown>

/** Relations whose rows a body may hold, by their keys in `Pipes.nested`. The options mean what they do for a parent. */
export interface NestedOptions {
  readonly [name: string]:
    | AnyRelation
    | {
        readonly relation: AnyRelation
        readonly input?: Schema.Struct.Fields | undefined
        readonly readOnly?: ReadonlyArray<string> | undefined
        readonly scoped?: ReadonlyArray<string> | undefined
        readonly nested?: NestedOptions | undefined
      }
}

type NotNested<K> = string extends K
  ? unknown
  : number extends K
    ? unknown
    : "no Pipes.nested of the repository takes this key"

type NestedServices<Nested> = {
  [K in keyof Nested]: Nested[K] extends { readonly relation: infer R }
    ? Relation.Services<R> | (Nested[K] extends { readonly nested: infer Deeper } ? NestedServices<Deeper> : never)
    : Relation.Services<Nested[K]>
}[keyof Nested]

type Expressions = { readonly [name: string]: Expr.Expr<unknown, unknown, unknown> }

/** TypeScript checks the other options once before it has typed `compute`, so until then any name may be a field. */
type Pending<Given> = "compute" extends Given ? Expressions : {}

/** What a resource offers. Whatever is not listed is refused. */
export interface Options<
  C extends Repository.Class,
  Name,
  Chosen,
  Included,
  Input,
  Closed,
  Errors extends Schema.Top,
  Computed = {},
  Nested = NestedOptions
> extends QueryString.Options<Repository.RowOf<C> & NoInfer<Expr.Values<Computed>>, Included> {
  /** The group's name. */
  readonly name: Name
  /** `/name` by default. */
  readonly path?: `/${string}` | undefined
  /** By default index, show, store, update and destroy, or the first two for a read-only repository. */
  readonly endpoints?: ReadonlyArray<Chosen> | undefined
  /**
   * Adds computed fields, which reads send and which `filter` and `sort` can list.
   *
   * @example
   * Resource.make(Orders, {
   *   name: "orders",
   *   compute: (order) => ({ late: Expr.gt(order.shippedAt, order.dueAt) }),
   *   filter: ["late"]
   * })
   */
  readonly compute?: ((row: Expr.Fields<Repository.RowOf<C>>) => Computed) | undefined
  /** Lets bodies hold the related rows that the repository's `Pipes.nested` writes. */
  readonly nested?: (Nested & { readonly [K in Exclude<keyof Nested, keyof Data<C>>]: NotNested<K> }) | undefined
  /** Lets a request see the trash, with `trashed=with` or `trashed=only`. */
  readonly trashed?: boolean | undefined
  /** Further keys of a body: a sensitive field such as a password, or what a pipe takes. Never sent back. */
  readonly input?: (Input & { readonly [K in Exclude<keyof Input, keyof Data<C>>]: never }) | undefined
  /** Fields that responses hold and bodies cannot set. */
  readonly readOnly?: ReadonlyArray<Closed> | undefined
  /**
   * Lets any body hold what a response does, so that a client can send back the row that it fetched. The key,
   * timestamps, `readOnly` fields and included relations are dropped, and never written. `replace` always does this.
   */
  readonly ignoreReadOnly?: boolean | undefined
  /** Sends a decimal with all the places of its column: `"4.50"`, where the default is `"4.5"`. */
  readonly padDecimals?: boolean | undefined
  /** The fields that the scope fills in. Required for any scope but `Tenant.scope`, even if the list is empty. */
  readonly scoped?: ReadonlyArray<Closed> | undefined
  /** Schemas of the errors of your own pipes and scope, each with its status. Any other error is a 500. */
  readonly errors?: ReadonlyArray<Errors> | undefined
  /** Turns an error that has no schema into one of `errors`. `undefined` leaves it as it is. */
  readonly mapError?: ((error: unknown) => NoInfer<Errors>["Type"] | undefined) | undefined
  readonly limits?: Limits | undefined
}

/** A declaration that servers and clients share. It holds no handlers and needs no database. */
export interface Resource<
  C extends Repository.Class,
  Name extends string,
  Chosen extends AnyEndpoint,
  S extends Shapes,
  Related = never
> {
  readonly repository: C
  /** Add it to an `HttpApi`, with any middleware and further endpoints. */
  readonly group: HttpApiGroup.HttpApiGroup<Name, Endpoints<S>[Chosen]>
  /** To give one endpoint middleware of its own: `group.add(endpoints.destroy.middleware(AdminOnly))`. */
  readonly endpoints: Pick<Endpoints<S>, Chosen>
  /** The schema of a row in a response, for endpoints of your own. */
  readonly json: Schema.Codec<S["Json"], Schema.Json>
  /** Exists only in types. */
  readonly "~types": { readonly Chosen: Chosen; readonly Related: Related }
}

/** Any resource of this repository. */
export interface Of<C extends Repository.Class, Chosen = unknown, Related = unknown> {
  readonly repository: C
  readonly "~types": { readonly Chosen: Chosen; readonly Related: Related }
}

/**
 * Declares the endpoints of a repository's class. A mistake in the options throws: at once, or on first use if a
 * relation in `include` or `nested` has a function in place of its class.
 *
 * @example
 * const customers = Resource.make(Customers, { name: "customers", filter: ["city"], sort: ["name"] })
 * const Api = HttpApi.make("shop").add(customers.group)
 * const CustomersHandlers = HttpApiBuilder.group(Api, "customers", (handlers) => Resource.handle(handlers, customers))
 */
export const make = <
  C extends Repository.Class,
  const Name extends string,
  Chosen extends AnyEndpoint = "create" extends keyof C["Service"] ? DefaultEndpoint : "index" | "show",
  Included extends Query.Include<Repository.RowOf<C>> = {},
  Input extends Schema.Struct.Fields = {},
  Closed extends keyof Repository.RowOf<C> & string = never,
  Errors extends Schema.Top = never,
  Nested extends NestedOptions = {},
  Given extends keyof Options<C, Name, Chosen, Included, Input, Closed, Errors> = never,
  Computed extends Expressions = Pending<Given>
>(
  repository: C,
  options: Options<C, Name, Chosen, Included, Input, Closed, Errors, Computed, Nested> & {
    readonly [K in Given]?: unknown
  }
): NoInfer<
  Resource<
    C,
    Name,
    Chosen,
    ShapesOf<C, Included, Input, Closed, Errors, Expr.Values<Computed>, keyof Nested>,
    Query.ServicesOf<Included> | Expr.ServicesOf<Computed> | NestedServices<Nested>
  >
> => {
  // The one boundary between the typed declaration and the untyped machinery beneath it.
  const build = () => {
    const contract = declare(repository, options as never)
    const endpoints = endpointsOf(contract)
    return { contract, endpoints, group: groupOf(contract, endpoints) }
  }
  let built = hasLazyRelation(options as never) ? undefined : build()
  const parts = () => (built ??= build())
  const resource = {
    repository,
    get endpoints() {
      return parts().endpoints
    },
    get group() {
      return parts().group
    },
    get json() {
      return parts().contract.json
    }
  }
  contracts.set(resource, () => parts().contract)
  return resource as never
}

/** What some endpoints need: their middleware, and of each request whatever that middleware does not provide. */
export type Requirements<Endpoint, PerRequest> = Endpoint extends HttpApiEndpoint.Constraint
  ? | HttpApiEndpoint.Middleware<Endpoint>
    | FromRequest<HttpApiEndpoint.ExcludeProvided<Endpoint, PerRequest>>
    | HttpApiEndpoint.MiddlewareServices<Endpoint>
  : never

type FromRequest<R> = [R] extends [never] ? never : HttpRouter.Request.From<"Requires", R>

/**
 * Handles the resource's endpoints, inside `HttpApiBuilder.group`. Go on with `.handle` for endpoints of your own.
 */
export const handle = <
  R,
  All extends Record<string, HttpApiEndpoint.Constraint>,
  Handled extends keyof All,
  C extends Repository.Class,
  Chosen extends keyof All,
  Related
>(
  handlers: HttpApiBuilder.Handlers<R, All, Handled>,
  resource: Of<C, Chosen, Related>
): HttpApiBuilder.Handlers<
  R | C["Identifier"] | Related | Requirements<All[Chosen], C["~types"]["ScopeServices"]>,
  All,
  Handled | Chosen
> => {
  const contract = contractOf(resource)
  for (const name of contract.endpoints) {
    handlers.handleRaw(name as never, handlerOf(contract, name) as never)
  }
  return handlers as never
}
