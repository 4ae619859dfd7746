/** The types that follow from a resource's options: its bodies and its endpoints. */
import type { Schema, Types } from "effect"
import type { Query, Relation, Repository, Row } from "effect-repository"
import type { HttpApiEndpoint } from "effect/http-api"
import type { VariantSchema } from "effect/schema"
import type * as HttpError from "../HttpError.ts"
import type { Public, SecretKeys } from "../internal/secretTypes.ts"

export type { Public }

/** The endpoints other than `replace`. */
export type EndpointName = "index" | "show" | "store" | "update" | "destroy" | "restore" | "forceDestroy" | "bulk"

/** What the `endpoints` option can list. */
export type AnyEndpoint = EndpointName | "replace"

/** The endpoints of a resource that lists none. */
export type DefaultEndpoint = "index" | "show" | "store" | "update" | "destroy"

type ModelOf<C extends Repository.Class> = C["~types"]["Model"]

type Fields<M extends Row.Model> = M extends { readonly [VariantSchema.TypeId]: infer F } ? F : M["fields"]

/** The fields that a variant of the model has. */
type In<F, Variant> = {
  [K in keyof F]: F[K] extends { readonly schemas: infer All } ? (Variant extends keyof All ? K : never) : K
}[keyof F]

/** The fields that no response holds. */
export type Sensitive<C extends Repository.Class> =
  Exclude<keyof Repository.RowOf<C>, In<Fields<ModelOf<C>>, "json">> | SecretKeys<Repository.RowOf<C>>

/** A row as a response holds it. An included row, too, comes without its sensitive fields. */
export type Json<C extends Repository.Class, Included = {}> = Types.Simplify<
  Public<Pick<Repository.RowOf<C>, Exclude<keyof Repository.RowOf<C> & keyof ModelOf<C>["fields"], Sensitive<C>>>> & {
    readonly [K in keyof Included]?: Relation.Value<Included[K]>
  }
>

type RequiredKeys<A> = { [K in keyof A]-?: {} extends Pick<A, K> ? never : K }[keyof A]

/** The fields that the model requires and the scope fills in. */
type FilledByScope<C extends Repository.Class> = Exclude<
  RequiredKeys<Row.Insert<ModelOf<C>>>,
  RequiredKeys<C["~types"]["Create"]>
>

type Writable<C extends Repository.Class, Variant, Closed> = Exclude<
  In<Fields<ModelOf<C>>, Variant>,
  Closed | FilledByScope<C>
>

type Defined<A> = { readonly [K in keyof A]: Exclude<A[K], undefined> }

/** The body of `store`. */
export type Create<
  C extends Repository.Class,
  Input extends Schema.Struct.Fields = {},
  Closed = never
> = Types.Simplify<
  Defined<Pick<C["~types"]["Create"], keyof C["~types"]["Create"] & Writable<C, "jsonCreate", Closed | keyof Input>>> &
    Schema.Struct.Type<Input>
>

/** The body of `update`. */
export type Update<
  C extends Repository.Class,
  Input extends Schema.Struct.Fields = {},
  Closed = never
> = Types.Simplify<
  Partial<
    Pick<Repository.RowOf<C>, keyof Repository.RowOf<C> & Writable<C, "jsonUpdate", Closed | keyof Input>> &
      Schema.Struct.Type<Input>
  >
>

/** The parameters of a query string, as a typed client gives them. */
export interface Parameters {
  readonly [filter: `filter[${string}]`]: string
  readonly sort?: string
  readonly include?: string
  readonly page?: string
  readonly perPage?: string
  readonly trashed?: "with" | "only"
}

/** The body of `bulk`. Rows and changes are JSON, as in the bodies of `store` and `update`. */
export interface Bulk {
  readonly action: "create" | "upsert" | "firstOrCreate" | "update" | "delete" | "forceDelete" | "restore"
  readonly rows?: ReadonlyArray<Schema.Json>
  readonly on?: ReadonlyArray<string>
  readonly changes?: Schema.Json
  /** A query string of `filter` and `trashed` parameters. */
  readonly query?: string
  /** Says that an update, a delete or a restore without a filter is meant. */
  readonly all?: boolean
}

/** Every type that a resource's endpoints mention. */
export interface Shapes {
  readonly Json: unknown
  readonly Create: unknown
  readonly Update: unknown
  readonly Replace?: unknown
  readonly Params: unknown
  readonly Error: Schema.Top
}

type Adding<A, B> = [keyof B] extends [never] ? A : Types.Simplify<A & B>

type Children<Data, Names> = Defined<Pick<Data, Names & keyof Data>>

/** The `Shapes` that follow from a resource's options. */
export interface ShapesOf<
  C extends Repository.Class,
  Included,
  Input extends Schema.Struct.Fields,
  Closed,
  Errors extends Schema.Top,
  Computed = {},
  Nested = never
> extends Shapes {
  readonly Json: Adding<Json<C, Included>, Partial<Public<Computed>>>
  readonly Create: Adding<Create<C, Input, Closed>, Children<C["~types"]["Create"], Nested>>
  readonly Update: Adding<Update<C, Input, Closed>, Children<C["~types"]["Update"], Nested>>
  readonly Replace: Adding<Replace<C, Input, Closed>, Children<C["~types"]["Update"], Nested>>
  /** One key is `:id`, whatever its field's name. A composite key has a segment for each field. */
  readonly Params: keyof C["~types"]["Id"] extends keyof Repository.RowOf<C>
    ? C["~types"]["Id"]
    : { readonly id: C["~types"]["Id"] }
  readonly Error: (typeof HttpError.all)[number] | Errors
}

type Codec<A> = [A] extends [never] ? never : Schema.Codec<A, unknown>

type Endpoint<
  S extends Shapes,
  Name extends string,
  Method extends "GET" | "POST" | "PUT" | "PATCH" | "DELETE",
  Params,
  Search,
  Payload,
  Success = S["Json"]
> = HttpApiEndpoint.HttpApiEndpoint<
  Name,
  Method,
  `/${string}`,
  Codec<Params>,
  Codec<Search>,
  Codec<Payload>,
  never,
  Codec<Success>,
  S["Error"]
>

/** The body of `replace`: that of `update`, in which the fields that a new row needs are required. */
export type Replace<
  C extends Repository.Class,
  Input extends Schema.Struct.Fields = {},
  Closed = never
> = Types.Simplify<
  Update<C, Input, Closed> &
    Required<
      Pick<
        Update<C, Input, Closed>,
        keyof Update<C, Input, Closed> & Exclude<RequiredKeys<Create<C, Input, Closed>>, Sensitive<C> | keyof Input>
      >
    >
>

/** Each endpoint as `HttpApi` types it. */
export interface Endpoints<S extends Shapes> {
  readonly index: Endpoint<S, "index", "GET", never, Parameters, never, Query.Page<S["Json"]>>
  readonly show: Endpoint<S, "show", "GET", S["Params"], Parameters, never>
  readonly store: Endpoint<S, "store", "POST", never, never, S["Create"]>
  readonly update: Endpoint<S, "update", "PATCH", S["Params"], never, S["Update"]>
  readonly replace: Endpoint<S, "replace", "PUT", S["Params"], never, S["Replace"]>
  readonly destroy: Endpoint<S, "destroy", "DELETE", S["Params"], never, never>
  readonly restore: Endpoint<S, "restore", "POST", S["Params"], never, never>
  readonly forceDestroy: Endpoint<S, "forceDestroy", "DELETE", S["Params"], never, never>
  readonly bulk: Endpoint<S, "bulk", "POST", never, never, Bulk, { count: number; items: ReadonlyArray<S["Json"]> }>
}
