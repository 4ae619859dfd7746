/** What each endpoint does. They read the raw request, so that every refusal has a body that says why. */
import { Effect } from "effect"
import { InvalidQuery } from "effect-repository"
import { type HttpServerRequest, HttpServerResponse } from "effect/http"
import { translate } from "../../HttpError.ts"
import type { EndpointName } from "../../Resource.ts"
import { parse, queryOf, type Request } from "../query/parse.ts"
import { badRequest, type Plain } from "../query/rules.ts"
import { bulk } from "./bulk.ts"
import { accepted, type Contract, routes } from "./contract.ts"
import { readJson } from "./readJson.ts"
import { dataFor, encodeRows, idOf, type Target, targetOf } from "./target.ts"

interface Raw {
  readonly request: HttpServerRequest.HttpServerRequest
  readonly params: Plain
}

/** Gives the JSON of the response. */
type Handler = (contract: Contract, query: Request, raw: Raw) => Effect.Effect<unknown, unknown, unknown>

const index: Handler = Effect.fnUntraced(function* (contract, query) {
  const { where, orderBy, include, page, perPage, cursor, trashed } = query
  const target = yield* targetOf(contract, { trashed })
  const listing = { where, orderBy, include }
  const result = yield* cursor === undefined
    ? target.paginate({ ...listing, page, perPage })
    : Effect.mapError(target.cursor({ ...listing, limit: perPage, [cursor.parameter]: cursor.text || null }), (error) =>
        // Only the repository can tell a damaged cursor. Any other invalid query is the server's own mistake.
        error instanceof InvalidQuery && error.reason.startsWith("the cursor")
          ? badRequest(cursor.parameter, error.reason)
          : error
      )
  return { ...result, items: yield* encodeRows(contract, result.items) }
})

const dataOf = (target: Target, contract: Contract, body: "create" | "update", { request }: Raw) =>
  Effect.flatMap(readJson(request, contract.bodySize), (json) => dataFor(target, contract[body], json))

const givingRow =
  (run: (target: Target, ...args: Parameters<Handler>) => Effect.Effect<unknown, unknown>): Handler =>
  (contract, query, raw) =>
    targetOf(contract, query).pipe(
      Effect.flatMap((target) => run(target, contract, query, raw)),
      Effect.flatMap((row) => encodeRows(contract, [row])),
      Effect.map(([json]) => json)
    )

const removing = (method: "delete" | "restore" | "forceDelete"): Handler =>
  givingRow((target, contract, _, { params }) => Effect.flatMap(idOf(contract, params), (id) => target[method](id)))

const handlers: Readonly<Record<EndpointName, Handler>> = {
  index,
  show: givingRow((target, contract, { include }, { params }) =>
    Effect.flatMap(idOf(contract, params), (id) =>
      Object.keys(include).length === 0 ? target.get(id) : target.get(id, { include })
    )
  ),
  store: givingRow((target, contract, _, raw) =>
    Effect.flatMap(dataOf(target, contract, "create", raw), (data) => target.create(data))
  ),
  update: givingRow((target, contract, _, raw) =>
    Effect.flatMap(Effect.all([idOf(contract, raw.params), dataOf(target, contract, "update", raw)]), ([id, changes]) =>
      target.update(id, changes)
    )
  ),
  destroy: removing("delete"),
  restore: removing("restore"),
  forceDestroy: removing("forceDelete"),
  bulk: (contract, _, { request }) =>
    Effect.flatMap(readJson(request, contract.bodySize), (json) => bulk(contract, json))
}

export const handlerOf = (
  contract: Contract,
  name: EndpointName
): ((raw: Raw) => Effect.Effect<HttpServerResponse.HttpServerResponse, unknown, unknown>) => {
  const known = accepted(contract, routes[name].parameters)
  const status = name === "store" ? 201 : 200
  return (raw) =>
    parse(contract.rules, queryOf(raw.request.url), known).pipe(
      Effect.flatMap((query) => handlers[name](contract, query, raw)),
      Effect.map((json) => HttpServerResponse.jsonUnsafe(json, { status })),
      Effect.mapError((error) => contract.mapError?.(error) ?? error),
      translate(...contract.errors)
    )
}
