/** `create`, `createMany` and `insertMany`. */
import { Effect } from "effect"
import type { Row, WriteError } from "../../Store.ts"
import { type Decoded, decodeRows } from "../model/decode.ts"
import { inBatches } from "../pipe/batch.ts"
import { invoke, noRow } from "../pipe/invocation.ts"
import { stackOf } from "../pipe/stack.ts"
import { type Bounds, scopeOf } from "../query/bounds.ts"
import type { View } from "../view.ts"
import { piped, withRows, writing } from "./call.ts"
import { encodeRows, type NewRow } from "./encode.ts"
import { blamed, verified } from "./verify.ts"

const insert = (
  view: View,
  bounds: Bounds,
  rows: ReadonlyArray<NewRow>,
  wanted: boolean
): Effect.Effect<{ readonly rows: ReadonlyArray<Row> }, WriteError> => {
  if (rows.length === 0) return Effect.succeed({ rows: [] })
  const { table } = view.definition
  const write = verified(view, bounds, [], wanted, (returning) =>
    Effect.map(view.store.insert({ table, rows, returning }), (stored) => ({ rows: stored }))
  )
  return blamed(view, write, (column) => rows.map((row) => row[table.columns.indexOf(column)]))
}

export interface Creation {
  readonly method: string
  readonly inputs: ReadonlyArray<unknown>
  /** For errors, the position of each input in what the caller gave. Unset for a single row. */
  readonly indexOf?: ((i: number) => number | undefined) | undefined
  /** Whether the rows are wanted. Pipes get them in any case. */
  readonly returning: boolean
  /** Sees each row as the pipes left it. */
  readonly onEncoded?: ((i: number, row: NewRow) => void) | undefined
}

/** With pipes and more than one input, it must run inside a transaction. */
export const createRows = (view: View, bounds: Bounds, creation: Creation): Effect.Effect<Array<Decoded>, unknown> => {
  const { method, inputs, indexOf, onEncoded } = creation
  const pipes = stackOf(view, "create").run
  const returning = creation.returning || pipes !== undefined
  const write = (rows: ReadonlyArray<NewRow>) =>
    Effect.flatMap(insert(view, bounds, rows, returning), (stored) =>
      decodeRows(view.definition, returning ? stored.rows : [])
    )
  if (pipes === undefined) return Effect.flatMap(encodeRows(view, bounds, inputs, indexOf), write)
  return inBatches<NewRow, Decoded>({
    store: view.store,
    count: inputs.length,
    write,
    start: (i, submit) =>
      invoke(view, pipes, { action: "create", method, stored: noRow }, inputs[i], (input) =>
        Effect.flatMap(encodeRows(view, bounds, [input], indexOf && (() => indexOf(i))), ([row]) => {
          onEncoded?.(i, row)
          return submit(row)
        })
      )
  })
}

export const create = (view: View, method: string, data: unknown): Effect.Effect<Decoded, unknown> => {
  const body = Effect.flatMap(scopeOf(view), (bounds) => {
    const finish = (input: unknown) =>
      Effect.flatMap(
        Effect.flatMap(encodeRows(view, bounds, [input]), (rows) => insert(view, bounds, rows, true)),
        ({ rows }) => Effect.mapEager(decodeRows(view.definition, rows), ([row]) => row)
      )
    return piped(view, "create", { action: "create", method, stored: noRow }, data, finish)
  })
  return writing(view, ["create"], false, body)
}

const createAll = (view: View, method: string, inputs: ReadonlyArray<unknown>, returning: boolean) =>
  writing(
    view,
    ["create"],
    stackOf(view, "create").run !== undefined,
    Effect.flatMap(scopeOf(view), (bounds) =>
      createRows(view, bounds, { method, inputs, returning, indexOf: (i) => i })
    )
  )

export const createMany = (view: View, rows: unknown): Effect.Effect<Array<Decoded>, unknown> =>
  withRows(view.definition, rows, (inputs) => createAll(view, "createMany", inputs, true))

export const insertMany = (view: View, rows: unknown): Effect.Effect<number, unknown> =>
  withRows(view.definition, rows, (inputs) => Effect.as(createAll(view, "insertMany", inputs, false), inputs.length))
