/** `create`, `createMany` and `insertMany`. */
import { Effect } from "effect"
import type { Decoded } from "../model/decode.ts"
import { invoke, noRow } from "../pipe/invocation.ts"
import { hasPipes, stackOf } from "../pipe/stack.ts"
import { scopeOf } from "../query/bounds.ts"
import type { Bounds } from "../query/scope.ts"
import type { View } from "../view.ts"
import { runSteps, type Step } from "./bulk.ts"
import { decodeWritten, withRows, writing, type Written } from "./call.ts"
import { withCompanions } from "./companions.ts"
import { encodeRows, type NewRow } from "./encode.ts"
import { insertRows } from "./statements.ts"

const first = <A>(rows: ReadonlyArray<A>): A => rows[0]

/** One row, through the pipes. `onEncoded` sees it as they left it. */
export const createRow = (
  view: View,
  bounds: Bounds,
  method: string,
  data: unknown,
  onEncoded?: (row: NewRow) => void
): Written<Decoded> => {
  const write = (input: unknown) =>
    Effect.flatMap(encodeRows(view, bounds, [input]), (rows) => {
      onEncoded?.(rows[0])
      return Effect.flatMap(insertRows(view, bounds, rows, true), (stored) => decodeWritten(view.definition, stored))
    })
  const pipes = stackOf(view, "create").run
  if (pipes === undefined) return Effect.map(write(data), first)
  return invoke(view, pipes, { action: "create", method, stored: noRow }, data, (input, attached) =>
    Effect.map(withCompanions(view, [{ attached, before: undefined }], write(input)), first)
  )
}

export const create = (view: View, method: string, data: unknown): Written<Decoded> => {
  const body = Effect.flatMap(scopeOf(view), (bounds) => createRow(view, bounds, method, data))
  return writing(view, ["create"], false, body)
}

export const createStep = (view: View, bounds: Bounds, data: unknown, index: number | undefined): Step<NewRow> => ({
  action: "create",
  index,
  input: () => data,
  prepare: (input) => Effect.map(encodeRows(view, bounds, [input]), first)
})

// Not `Effect.gen`: V8 keeps a new generator function, and so the rows that it closes over, until a full collection.
const insertAll = Effect.fnUntraced(function* (
  view: View,
  method: string,
  inputs: ReadonlyArray<unknown>,
  wanted: boolean
) {
  const bounds = yield* scopeOf(view)
  if (hasPipes(view, "create")) {
    const steps = inputs.map((data, i) => createStep(view, bounds, data, i))
    return (yield* runSteps(view, { method, steps, write: (rows) => insertRows(view, bounds, rows, true) })).results
  }
  const stored = yield* insertRows(view, bounds, yield* encodeRows(view, bounds, inputs, (i) => i), wanted)
  return yield* decodeWritten(view.definition, wanted ? stored : [])
})

const createAll = (view: View, method: string, inputs: ReadonlyArray<unknown>, wanted: boolean) =>
  writing(view, ["create"], hasPipes(view, "create"), insertAll(view, method, inputs, wanted))

export const createMany = (view: View, rows: unknown): Written<ReadonlyArray<Decoded>> =>
  withRows(view.definition, rows, (inputs) => createAll(view, "createMany", inputs, true))

export const insertMany = (view: View, rows: unknown): Written<number> =>
  withRows(view.definition, rows, (inputs) => Effect.as(createAll(view, "insertMany", inputs, false), inputs.length))
