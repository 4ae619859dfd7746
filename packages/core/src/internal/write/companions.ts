/** Runs a statement with the writes that its rows' pipes have attached to it. */
import type { Decoded } from "../model/decode.ts"
import type { Attached } from "../pipe/attached.ts"
import { withServices } from "../pipe/invocation.ts"
import type { View } from "../view.ts"
import { atomically, type Written } from "./call.ts"

export interface Accompanied {
  readonly attached: Attached
  readonly before: Decoded | undefined
}

export const withCompanions = (
  view: View,
  rows: ReadonlyArray<Accompanied>,
  write: Written<ReadonlyArray<Decoded>>
): Written<ReadonlyArray<Decoded>> => {
  if (rows.every(({ attached }) => attached.companions.size === 0)) return write
  const companions = new Set(rows.flatMap(({ attached }) => [...attached.companions.keys()]))
  const all = [...companions].reduceRight(
    (inner, companion) =>
      companion({
        view,
        rows: rows.map(({ attached, before }) => ({ payload: attached.companions.get(companion), before })),
        write: inner
      }),
    write
  )
  return atomically(view, withServices(view, all))
}
