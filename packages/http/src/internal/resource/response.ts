/** Successful responses: their JSON, `ETag` and `Location`. */
import { Effect, Result, Schema, Struct } from "effect"
import { type HttpServerRequest, HttpServerResponse } from "effect/http"
import type { Request } from "../query/parse.ts"
import type { Plain } from "../query/rules.ts"
import { serializeValue } from "../query/values.ts"
import type { Contract } from "./contract.ts"
import { checkIfMatch, childHashesOf, isNotModified, stateOf, tagOf } from "./etag.ts"
import { fitsInPath } from "./routes.ts"

export type Response = Effect.Effect<HttpServerResponse.HttpServerResponse, unknown>

export const encodeRows = (
  { json, padDecimals }: Contract,
  rows: ReadonlyArray<unknown>
): Effect.Effect<Array<Plain>, Schema.SchemaError> => {
  const encode = Schema.encodeUnknownEffect(json as Schema.Codec<unknown, Plain>)
  return Effect.forEach(rows, (row) => (padDecimals ? Effect.map(encode(row), padDecimals) : encode(row)))
}

/** Rows are read whole and narrowed here, since a read pipe may need one field to decide whether to hide another. */
const selected = ({ fields, include }: Request, row: Plain): Plain =>
  fields.length === 0 ? row : Struct.pick(row, [...fields, ...Object.keys(include)])

const isRead = ({ method }: HttpServerRequest.HttpServerRequest): boolean => method === "GET" || method === "HEAD"

const tagged = (
  request: HttpServerRequest.HttpServerRequest,
  json: unknown,
  state?: string,
  children?: ReadonlyArray<string>
): Response => {
  const body = JSON.stringify(json)
  return Effect.map(tagOf(state, body, children), (etag) =>
    isRead(request) && isNotModified(request.headers, etag)
      ? HttpServerResponse.empty({ status: 304, headers: { etag } })
      : HttpServerResponse.text(body, { contentType: "application/json", headers: { etag } })
  )
}

export const pageResponse = (
  contract: Contract,
  query: Request,
  request: HttpServerRequest.HttpServerRequest,
  page: { readonly items: ReadonlyArray<unknown> }
): Response =>
  Effect.flatMap(encodeRows(contract, page.items), (rows) =>
    tagged(request, { ...page, items: rows.map((row) => selected(query, row)) })
  )

export const rowResponse: (
  contract: Contract,
  query: Request,
  request: HttpServerRequest.HttpServerRequest,
  row: unknown
) => Response = Effect.fnUntraced(function* (contract, query, request, row) {
  const [json] = yield* encodeRows(contract, [row])
  const state = yield* stateOf(contract, json)
  if (isRead(request)) yield* checkIfMatch(request.headers, state)
  const sent = selected(query, json)
  return yield* tagged(request, sent, state, yield* childHashesOf(contract, sent))
})

/** Beneath the path that the request came to, which holds any prefix. `undefined` for a key that no path can hold. */
export const locationOf = ({ key }: Contract, url: string, row: Plain): string | undefined => {
  const segments = key.map(([, { name, column, encode }]) =>
    Result.match(encode(row[name]), { onSuccess: (value) => serializeValue(column, value), onFailure: () => "" })
  )
  if (!segments.every(fitsInPath)) return undefined
  const [path] = url.replace(/^https?:\/\/[^/]*/, "").split(/[?;#]/, 1)
  // Two slashes at the start would make the rest a host's name.
  return `/${path}/${segments.map(encodeURIComponent).join("/")}`.replace(/[/\\]+/g, "/")
}
