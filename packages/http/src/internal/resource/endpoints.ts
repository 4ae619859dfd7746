/** The endpoints as `HttpApi` sees them, which is what OpenAPI and typed clients are made from. */
import { Result, Schema, SchemaTransformation } from "effect"
import { HttpApiEndpoint, HttpApiGroup, HttpApiSchema, OpenApi } from "effect/http-api"
import * as HttpError from "../../HttpError.ts"
import type { AnyEndpoint } from "../../Resource.ts"
import type { Field } from "../query/rules.ts"
import { serializeValue } from "../query/values.ts"
import { schemaOf } from "./body.ts"
import { BulkSchema } from "./bulk.ts"
import { bodyFor, type Contract } from "./contract.ts"
import { documented } from "./openApi.ts"
import { pathOf, routes } from "./routes.ts"

/** A typed client gives a key's value. The server gets the text as it is, to answer a bad one with a 404. */
const segmentOf = (field: Field): Schema.Top =>
  Schema.String.pipe(
    Schema.decodeTo(
      Schema.Unknown,
      SchemaTransformation.transform<unknown, string>({
        decode: (text) => text,
        encode: (value) =>
          Result.match(field.encode(value), {
            onSuccess: (stored) => serializeValue(field.column, stored),
            onFailure: () => String(value)
          })
      })
    )
  )

/** Lets everything through, since the handlers parse the query string themselves. */
const AnyQuery = Schema.Record(Schema.String, Schema.Union([Schema.String, Schema.Array(Schema.String)]))

const successOf = ({ json }: Contract, name: AnyEndpoint): Schema.Top => {
  const items = Schema.Array(json)
  if (name === "store") return HttpApiSchema.status(201)(Schema.suspend(() => json))
  if (name === "bulk") return Schema.Struct({ count: Schema.Int, items })
  if (name !== "index") return json
  return Schema.Union([
    Schema.Struct({ items, total: Schema.Int, page: Schema.Int, perPage: Schema.Int, lastPage: Schema.Int }),
    Schema.Struct({ items, next: Schema.NullOr(Schema.String), previous: Schema.NullOr(Schema.String) })
  ])
}

const payloadOf = (contract: Contract, name: AnyEndpoint): Schema.Top | undefined => {
  if (name === "bulk") return BulkSchema
  const body = bodyFor(contract, name)
  return body && schemaOf(body)
}

const endpointOf = (contract: Contract, name: AnyEndpoint): HttpApiEndpoint.Top => {
  const { method, keyed } = routes[name]
  const segments = contract.key.map(([segment]) => `:${segment}`)
  const path = contract.path + pathOf(name, segments) || "/"
  const endpoint = HttpApiEndpoint.make(method)(name, path as "/", {
    params: keyed ? Object.fromEntries(contract.key.map(([segment, field]) => [segment, segmentOf(field)])) : undefined,
    query: method === "GET" ? AnyQuery : undefined,
    payload: payloadOf(contract, name),
    success: successOf(contract, name),
    error: [...HttpError.all, ...(keyed ? [HttpError.PreconditionFailed] : []), ...contract.errors]
  })
  return endpoint.annotate(OpenApi.Transform, documented(contract, name)) as never
}

export const endpointsOf = (contract: Contract): Record<string, HttpApiEndpoint.Top> =>
  Object.fromEntries(Array.from(contract.endpoints, (name) => [name, endpointOf(contract, name)]))

export const groupOf = ({ name }: Contract, endpoints: Record<string, HttpApiEndpoint.Top>): unknown =>
  Object.values(endpoints).reduce(
    (group, each) => group.add(each),
    HttpApiGroup.make(name) as never as HttpApiGroup.Top
  )
