/** A repository's writes, each as one request. */
import { Effect, Result, Schema } from "effect"
import { Column, NotFound, type Store, StoreError, ValidationError, type ValidationIssue } from "effect-repository"
import type { Bulk } from "../../Resource.ts"
import type { Plain } from "../query/rules.ts"
import { type Parameters, serializeQuery } from "../query/serialize.ts"
import type { Body } from "../resource/body.ts"
import { encodeBody } from "../resource/bodyCodec.ts"
import { actions } from "../resource/bulk.ts"
import { conditionsOf, parametersOf } from "./conditions.ts"
import { isPlaceholder, withoutPlaceholders } from "./placeholders.ts"
import { select } from "./read.ts"
import { addressOf, decodeResponse, missingPlaceholder, invalid, type Remote, rowsOf } from "./remote.ts"

const Increment = Column.increment(0).constructor
const Written = Schema.Struct({ count: Schema.Int, items: Schema.Array(Schema.Unknown) })

const bodyFor = ({ contract }: Remote, { action }: Store.Forwarded): Body =>
  action === "update" || action === "upsert" ? contract[action] : contract.create

/** Leaves out only what the repository itself would drop, so that the body refuses whatever would be lost. */
const sendable = (remote: Remote, write: Store.Forwarded, data: Plain): Plain => {
  const { contract } = remote
  const updates = write.action === "update"
  const { keys } = bodyFor(remote, write)
  const kept = Object.entries(data).filter(([name, value]) => {
    const field = contract.description.fields.find((each) => each.name === name)
    if (value === undefined) return false
    if (field === undefined) return write.piped || keys.has(name)
    if (write.pinned.has(field.column)) return false
    if (field.role === "version" && write.action === "upsert") return contract.description.strictVersion === true
    return updates ? field.updatable || (field.role === "version" && !write.bulk) : field.insert !== "never"
  })
  // Repeating the scope's values makes a new row fail, rather than land elsewhere, if the two sides disagree on them.
  const pinned = (updates ? [] : contract.description.fields).flatMap(({ name, column, decode }) =>
    write.pinned.has(column) && keys.has(name) ? [[name, Result.getOrNull(decode(write.pinned.get(column)!))]] : []
  )
  return Object.fromEntries([...kept, ...pinned])
}

const bodyOf = (remote: Remote, write: Store.Forwarded, given: Plain, index: number | undefined) => {
  const { contract, placeholders, table } = remote
  const data = sendable(remote, write, given)
  const body = bodyFor(remote, write)
  const overwrites = write.action === "update" || write.action === "upsert"
  const issues: Array<ValidationIssue> = []
  const stripped: Record<string, unknown> = {}
  for (const field of contract.description.fields.filter(({ name }) => name in data)) {
    const { name } = field
    const refuse = (message: string) => issues.push({ field: name, message })
    if (data[name] instanceof Increment) refuse("An increment cannot be sent over HTTP")
    const placeholder = placeholders.get(name)
    const encoding = body.keys.get(name)?.encoding
    if (placeholder === undefined || !overwrites) continue
    if (encoding !== undefined) {
      const json = withoutPlaceholders(field, encoding, placeholder, data[name])
      if (Result.isSuccess(json)) stripped[name] = json.success
      else refuse("Expected a value that fits the model and its placeholder")
    } else if (field.secrets === "some") refuse("Cannot tell its placeholders from new secrets; leave the field out")
    else if (isPlaceholder(field, placeholder, data[name]))
      refuse("Expected a new value, not the placeholder; leave the field out")
  }
  if (issues.length > 0) return Result.fail(new ValidationError({ table: table.name, issues, index }))
  return Result.map(encodeBody(body, data, { index, lenient: true }), (json) => ({ ...json, ...stripped }))
}

/** Nothing is in the trash of a model without one, and some settings leave an action no row to apply to. */
const trashOf = ({ contract: { deletedAt } }: Remote, { action, trashed }: Store.Forwarded): Parameters | undefined => {
  if (deletedAt === undefined || action === "delete") return trashed === "only" ? undefined : []
  if (action === "restore") return trashed === "without" ? undefined : []
  if (action !== "forceDelete") return trashed === "with" || trashed === "only" ? [["trashed", trashed]] : []
  if (trashed !== "without") return trashed === "only" ? [["trashed", trashed]] : []
  return [[`filter[and][${Number.MAX_SAFE_INTEGER}][${deletedAt.name}][null]`, "true"]]
}

/** What a row must pass to be written. */
interface Guard {
  readonly parameters: Parameters
  /** A version to expect that the resource does not filter by. It goes in `If-Match`. */
  readonly version?: number | undefined
}

/** `undefined` when no row can pass. */
const guardOf = Effect.fnUntraced(function* (
  remote: Remote,
  write: Store.Forwarded
): Effect.fn.Return<Guard | undefined, unknown> {
  if (write.action === "create") return { parameters: [] }
  const { version, rules, description } = remote.contract
  const conditions = yield* conditionsOf(remote, (query) => select(remote, query), write.where)
  const trash = trashOf(remote, write)
  if (conditions === undefined || trash === undefined) return undefined
  const byHeader = description.strictVersion && write.key !== undefined && !rules.filter.has(version ?? "")
  const test = (byHeader ? conditions : [])
    .filter((filter) => filter._tag === "Compare")
    .find(({ column, operator }) => column.field === version && operator === "=")
  const parameters = [...parametersOf(conditions.filter((filter) => filter !== test)), ...trash]
  return { parameters, version: test?.value as number | undefined }
})

/** Without soft deletes, the two ways to delete are one. */
const actionOf = ({ contract }: Remote, { action }: Store.Forwarded): Bulk["action"] =>
  action === "forceDelete" && contract.deletedAt === undefined ? "delete" : action

const writeOne = Effect.fnUntraced(function* (
  remote: Remote,
  write: Store.Forwarded,
  guard: Guard | undefined,
  body: Plain | undefined
) {
  const address = write.key === undefined ? {} : addressOf(remote, write.key)
  if (address === undefined) {
    return yield* invalid(remote, 'a URL cannot hold a key that is empty, ".", ".." or over 100 characters long')
  }
  if (guard === undefined) return yield* new NotFound({ table: remote.table.name, id: address.id })
  const [endpoint] = actions[actionOf(remote, write)].needs
  return { count: 1, rows: yield* rowsOf(remote, [yield* remote.send({ endpoint, ...address, ...guard, body })]) }
})

const writeMany = Effect.fnUntraced(function* (
  remote: Remote,
  write: Store.Forwarded,
  guard: Guard | undefined,
  bodies: ReadonlyArray<Plain>
) {
  const { contract } = remote
  const action = actionOf(remote, write)
  const { needs, keys } = actions[action]
  const missing = needs.find((name) => !contract.endpoints.has(name))
  if (missing !== undefined) {
    return yield* new StoreError({ message: `A bulk ${action} of ${contract.name} needs its ${missing} endpoint` })
  }
  if (keys.includes("rows") && bodies.length > contract.bulkRows) {
    const reason = `takes at most ${contract.bulkRows} rows; in several requests they would not be all or none`
    return yield* new StoreError({ message: `The bulk endpoint of ${contract.name} ${reason}` })
  }
  if (guard === undefined) {
    return write.on === undefined ? { count: 0, rows: [] } : yield* invalid(remote, "this view can match no row")
  }
  const parts: Plain = {
    rows: bodies,
    on: write.on,
    changes: bodies[0],
    query: serializeQuery(guard.parameters),
    all: true
  }
  const body = { action, ...Object.fromEntries(keys.map((key) => [key, parts[key]])) }
  const { count, items } = yield* decodeResponse(remote, Written, yield* remote.send({ endpoint: "bulk", body }))
  return { count, rows: yield* rowsOf(remote, items) }
})

export const forward: (remote: Remote, write: Store.Forwarded) => Effect.Effect<Store.Affected, unknown> =
  Effect.fnUntraced(function* (remote, write) {
    const givesRows = !write.bulk || actions[write.action].keys.includes("rows")
    const gap = givesRows ? missingPlaceholder(remote) : undefined
    if (gap !== undefined) return yield* gap
    const indexed = write.bulk && givesRows
    const bodies = yield* Effect.fromResult(
      Result.all(write.data.map((data, i) => bodyOf(remote, write, data, indexed ? i : undefined)))
    )
    const guard = yield* guardOf(remote, write)
    return yield* write.bulk || write.on !== undefined
      ? writeMany(remote, write, guard, bodies)
      : writeOne(remote, write, guard, bodies[0])
  })
