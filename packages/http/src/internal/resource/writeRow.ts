/** Writes to one stored row, under the request's conditions. */
import { Effect, Option } from "effect"
import { NotFound, Pipe, StaleVersion } from "effect-repository"
import type { Headers } from "effect/http"
import type { Plain } from "../query/rules.ts"
import type { Body } from "./body.ts"
import { hasPending, resolvePending } from "./bodyCodec.ts"
import { type ChildCheck, checkChildren } from "./childTags.ts"
import type { Contract } from "./contract.ts"
import { checkBeforeWrite, childHashesIn, isConditional, rowChanged, stateOf } from "./etag.ts"
import { encodeRows } from "./response.ts"
import { dataFor, type Target, type View } from "./target.ts"

export type Removal = "delete" | "restore" | "forceDelete"

export interface RowWrite {
  readonly contract: Contract
  readonly target: Target
  readonly id: unknown
  readonly headers: Headers.Headers
}

type Written = Effect.Effect<Plain, unknown>

const readerFor = (view: View, method: Removal | "update"): View =>
  method === "restore" || method === "forceDelete" ? view.withTrashed() : view

/**
 * Lets `prepare` see the stored row, and refuse the write or give the changes of an update. On a local store the row
 * is locked from then until it is written.
 */
const withStored = (
  { contract, target: { view, binding }, id }: RowWrite,
  method: Removal | "update",
  prepare: (stored: Plain) => Written
): Written => {
  if (binding === "custom") {
    return Effect.flatMap(Effect.flatMap(readerFor(view, method).get(id), prepare), (input) =>
      method === "update" ? view.update(id, input) : view[method](id)
    )
  }
  const pipe = (next: (input: Plain) => Written) =>
    Effect.fnUntraced(function* () {
      const stored = yield* (yield* Pipe.current).stored
      if (Option.isNone(stored)) return yield* new NotFound({ table: contract.description.table.name, id })
      return yield* next(yield* prepare(stored.value))
    })
  const piped = (binding === "local" ? view.transaction() : view).with(pipe)
  return method === "update" ? piped.update(id, {}) : piped[method](id)
}

const checkConditions = Effect.fnUntraced(function* (
  { contract, headers, target, id }: RowWrite,
  method: Removal | "update",
  stored: Plain,
  update?: ChildCheck["update"]
) {
  const jsonOf = (row: Plain) => Effect.map(encodeRows(contract, [row]), ([json]) => json)
  const state = yield* stateOf(contract, yield* jsonOf(stored))
  yield* checkBeforeWrite(headers, state)
  const tags = childHashesIn(headers, state)
  if (tags.length === 0) return
  const read = (include: unknown) => Effect.flatMap(readerFor(target.view, method).get(id, { include }), jsonOf)
  yield* checkChildren({ contract, tags, read, update })
})

export const updateRow: (write: RowWrite, body: Body, json: unknown) => Written = Effect.fnUntraced(
  function* (write, body, json) {
    const { contract, target, id, headers } = write
    const data = yield* dataFor(target, body, json, { overwrites: true })
    const conditional = isConditional(headers)
    if (!conditional && !hasPending(data)) return yield* target.view.update(id, data)
    // Where there is no lock, the version closes the gap between the read and the write.
    const version = contract.version !== undefined && !(contract.version in data) ? contract.version : undefined
    const written = withStored(
      write,
      "update",
      Effect.fnUntraced(function* (stored) {
        if (conditional) yield* checkConditions(write, "update", stored, { body, data })
        const changes = yield* Effect.fromResult(resolvePending(body.table, data, stored))
        return version === undefined ? changes : { ...changes, [version]: stored[version] ?? undefined }
      })
    )
    if (!conditional) return yield* written
    return yield* Effect.mapError(written, (error) =>
      version !== undefined && error instanceof StaleVersion && error.table === body.table ? rowChanged() : error
    )
  }
)

export const removeRow = (write: RowWrite, method: Removal): Written =>
  isConditional(write.headers)
    ? withStored(write, method, (stored) => Effect.as(checkConditions(write, method, stored), stored))
    : write.target.view[method](write.id)
