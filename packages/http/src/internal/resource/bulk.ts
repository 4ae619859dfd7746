/** The `bulk` endpoint: one atomic write of many rows, of a kind that the resource allows for one row. */
import { Effect, Schema, SchemaIssue, Struct } from "effect"
import { Criteria, InvalidQuery } from "effect-repository"
import type { Bulk, EndpointName } from "../../Resource.ts"
import { parse, type Request } from "../query/parse.ts"
import { allowed, badRequest, type Plain } from "../query/rules.ts"
import { hasPending } from "./bodyCodec.ts"
import { accepted, type Contract } from "./contract.ts"
import { keepingSecrets } from "./keepSecrets.ts"
import { encodeRows } from "./response.ts"
import { dataFor, type Target, targetOf, type View } from "./target.ts"

interface Action {
  readonly needs: ReadonlyArray<EndpointName>
  readonly keys: ReadonlyArray<keyof Bulk>
}

export const actions: Readonly<Record<Bulk["action"], Action>> = {
  create: { needs: ["store"], keys: ["rows"] },
  upsert: { needs: ["store", "update"], keys: ["rows", "on", "query"] },
  firstOrCreate: { needs: ["store", "show"], keys: ["rows", "on", "query"] },
  update: { needs: ["update"], keys: ["changes", "query", "all"] },
  delete: { needs: ["destroy"], keys: ["query", "all"] },
  forceDelete: { needs: ["forceDestroy"], keys: ["query", "all"] },
  restore: { needs: ["restore"], keys: ["query", "all"] }
}

export const BulkSchema: Schema.Codec<Bulk> = Schema.Struct({
  action: Schema.Literals(Struct.keys(actions)),
  rows: Schema.optionalKey(Schema.Array(Schema.Json)),
  on: Schema.optionalKey(Schema.Array(Schema.String)),
  changes: Schema.optionalKey(Schema.Json),
  query: Schema.optionalKey(Schema.String),
  all: Schema.optionalKey(Schema.Boolean)
})

const format = SchemaIssue.makeFormatterStandardSchemaV1()

const requestOf = Effect.fnUntraced(function* ({ endpoints }: Contract, json: unknown) {
  const request = yield* Effect.mapError(Schema.decodeUnknownEffect(BulkSchema)(json), ({ issue }) => {
    const [{ path = [], message }] = format(issue).issues
    return badRequest(String(path[0] ?? "body"), message)
  })
  const { needs, keys } = actions[request.action]
  const missing = needs.find((name) => !endpoints.has(name))
  if (missing !== undefined) return yield* badRequest("action", `Not allowed, since the resource has no ${missing}`)
  const stray = Object.keys(json as Plain).find((key) => key !== "action" && !keys.includes(key as keyof Bulk))
  return stray === undefined ? request : yield* badRequest(stray, `Not a key of ${request.action}; ${allowed(keys)}`)
})

/** Looking a row up by a field is filtering by it. An upsert also writes every key to a row that it finds. */
const checkLookup = ({ rules, update, description }: Contract, { action, on = [] }: Bulk, rows: Array<Plain>) => {
  const usable = [...rules.filter.values()].filter(({ computed }) => !computed).map(({ name }) => name)
  if (on.length === 0 || on.some((name) => !usable.includes(name))) {
    return badRequest("on", `Expected fields to filter by; ${allowed(usable)}`)
  }
  if (action === "firstOrCreate") {
    const fits = rows.length === 1 && on.every((name) => Object.hasOwn(rows[0], name))
    return fits ? Effect.void : badRequest("rows", "Expected one row, with each field of `on`")
  }
  const fixed = description.fields.find(
    ({ name, updatable }) =>
      updatable && !update.keys.has(name) && !on.includes(name) && rows.some((row) => Object.hasOwn(row, name))
  )
  return fixed === undefined ? Effect.void : badRequest("rows", `An upsert cannot set ${fixed.name}, as no update can`)
}

const viewFor = ({ view, binding }: Target, data: ReadonlyArray<Plain>): Effect.Effect<View, unknown> => {
  if (!data.some(hasPending)) return Effect.succeed(view)
  return binding === "local"
    ? Effect.succeed(keepingSecrets(view))
    : badRequest("action", "A field that holds a secret must be written one row at a time")
}

const writeRows = Effect.fnUntraced(function* (contract: Contract, target: Target, request: Bulk) {
  const { action, rows: given, on = [] } = request
  if (given === undefined || given.length > contract.bulkRows) {
    return yield* badRequest("rows", `Expected a list of at most ${contract.bulkRows} rows`)
  }
  const body = action === "upsert" ? contract.upsert : contract.create
  const rows = yield* Effect.forEach(given, (row, index) =>
    dataFor(target, body, row, { index, overwrites: action === "upsert" })
  )
  if (action === "create") return yield* target.view.createMany(rows)
  yield* checkLookup(contract, request, rows)
  if (action === "firstOrCreate") return [yield* target.view.firstOrCreate(Struct.pick(rows[0], on), rows[0])]
  const view = yield* viewFor(target, rows)
  return yield* Effect.mapError(view.upsertMany(rows, { on }), (error) =>
    error instanceof InvalidQuery && error.reason.startsWith("`on`") ? badRequest("on", error.reason) : error
  )
})

const writeWhere = Effect.fnUntraced(function* (contract: Contract, request: Bulk, { where, trashed }: Request) {
  if (where === undefined && request.all !== true) {
    return yield* badRequest("query", 'Expected a filter, or "all": true to mean every row')
  }
  const target = yield* targetOf(contract, { trashed }, where !== undefined)
  const action = request.action as "update" | "delete" | "forceDelete" | "restore"
  if (action !== "update") return yield* target.view[`${action}Where`](where ?? Criteria.all)
  const changes = yield* dataFor(target, contract.update, request.changes, { overwrites: true })
  const version = contract.description.fields.find(({ role, name }) => role === "version" && name in changes)
  if (version !== undefined) return yield* badRequest("changes", `Put the ${version.name} to expect in the filter`)
  const view = yield* viewFor(target, [changes])
  return yield* view.updateWhere(where ?? Criteria.all, changes)
})

export const bulk: (contract: Contract, json: unknown) => Effect.Effect<unknown, unknown, unknown> = Effect.fnUntraced(
  function* (contract, json) {
    const request = yield* requestOf(contract, json)
    // No browser or tracker adds to this query string, so a stray name in it is always a mistake.
    const rules = { ...contract.rules, ignored: new Set<string>() }
    const query = yield* parse(rules, request.query ?? "", accepted(contract, ["filter", "trashed"]))
    if (!actions[request.action].keys.includes("rows")) {
      return { count: yield* writeWhere(contract, request, query), items: [] }
    }
    const rows = yield* writeRows(contract, yield* targetOf(contract, query), request)
    return { count: rows.length, items: yield* encodeRows(contract, rows) }
  }
)
