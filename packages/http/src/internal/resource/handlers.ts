/** What each endpoint does. They read the raw request, so that every refusal has a body that says why. */
import { Effect } from "effect"
import { InvalidQuery } from "effect-repository"
import { type HttpServerRequest, HttpServerResponse } from "effect/http"
import { PreconditionFailed, translate } from "../../HttpError.ts"
import type { AnyEndpoint } from "../../Resource.ts"
import { parse, queryOf, type Request } from "../query/parse.ts"
import { badRequest, type Plain } from "../query/rules.ts"
import { bulk } from "./bulk.ts"
import { accepted, type Contract } from "./contract.ts"
import { keepingChildSecrets } from "./keepSecrets.ts"
import { readJson } from "./readJson.ts"
import { locationOf, pageResponse, rowResponse } from "./response.ts"
import { routes } from "./routes.ts"
import { dataFor, idOf, targetOf } from "./target.ts"
import { type Removal, removeRow, type RowWrite, updateRow } from "./writeRow.ts"

interface Raw {
  readonly request: HttpServerRequest.HttpServerRequest
  readonly params: Plain
}

type Answer = Effect.Effect<HttpServerResponse.HttpServerResponse, unknown, unknown>

type Handler = (contract: Contract, query: Request, raw: Raw) => Answer

const index: Handler = Effect.fnUntraced(function* (contract, query, { request }) {
  const { where, orderBy, include, page, perPage, cursor, trashed } = query
  const { view } = yield* targetOf(contract, { trashed }, true)
  const listing = { where, orderBy, include }
  const result = yield* cursor === undefined
    ? view.paginate({ ...listing, page, perPage })
    : Effect.mapError(view.cursor({ ...listing, limit: perPage, [cursor.parameter]: cursor.text || null }), (error) =>
        // Only the repository can tell a damaged cursor. Any other invalid query is the server's own mistake.
        error instanceof InvalidQuery && error.reason.startsWith("the cursor")
          ? badRequest(cursor.parameter, error.reason)
          : error
      )
  return yield* pageResponse(contract, query, request, result)
})

const show: Handler = Effect.fnUntraced(function* (contract, query, { request, params }) {
  const { view } = yield* targetOf(contract, query, true)
  const id = yield* idOf(contract, params)
  const { include } = query
  const row = yield* Object.keys(include).length === 0 ? view.get(id) : view.get(id, { include })
  return yield* rowResponse(contract, query, request, row)
})

const store: Handler = Effect.fnUntraced(function* (contract, query, { request }) {
  const target = yield* targetOf(contract, query)
  const data = yield* dataFor(target, contract.create, yield* readJson(request, contract.bodySize))
  const row = yield* target.view.create(data)
  const response = HttpServerResponse.setStatus(yield* rowResponse(contract, query, request, row), 201)
  const location = locationOf(contract, request.originalUrl, row)
  return location === undefined ? response : HttpServerResponse.setHeader(response, "location", location)
})

const writing = (run: (write: RowWrite, raw: Raw) => Effect.Effect<Plain, unknown>): Handler =>
  Effect.fnUntraced(function* (contract, query, raw) {
    const target = yield* targetOf(contract, query)
    const id = yield* idOf(contract, raw.params)
    const row = yield* run({ contract, target, id, headers: raw.request.headers }, raw)
    return yield* rowResponse(contract, query, raw.request, row)
  })

const updating = (body: "update" | "replace"): Handler =>
  writing((write, { request }) =>
    Effect.flatMap(readJson(request, write.contract.bodySize), (json) => updateRow(write, write.contract[body], json))
  )

const removing = (method: Removal): Handler => writing((write) => removeRow(write, method))

const handlers: Readonly<Record<AnyEndpoint, Handler>> = {
  index,
  show,
  store,
  update: updating("update"),
  replace: updating("replace"),
  destroy: removing("delete"),
  restore: removing("restore"),
  forceDestroy: removing("forceDelete"),
  bulk: (contract, _, { request }) =>
    readJson(request, contract.bodySize).pipe(
      Effect.flatMap((json) => bulk(contract, json)),
      Effect.map((json) => HttpServerResponse.jsonUnsafe(json))
    )
}

export const handlerOf = (contract: Contract, name: AnyEndpoint): ((raw: Raw) => Answer) => {
  const known = accepted(contract, routes[name].parameters)
  const children = routes[name].method === "GET" ? [] : contract.update.secretChildren
  return (raw) =>
    parse(contract.rules, queryOf(raw.request.url), known).pipe(
      Effect.flatMap((query) => keepingChildSecrets(children, handlers[name](contract, query, raw))),
      Effect.mapError((error) => (error instanceof PreconditionFailed ? error : (contract.mapError?.(error) ?? error))),
      translate(PreconditionFailed, ...contract.errors)
    )
}
