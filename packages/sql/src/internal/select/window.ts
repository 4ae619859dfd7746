/** `limit` and `offset`: of a whole result, or of each of its partitions. */
import type { Store } from "effect-repository"
import type { Output } from "../dialect/statement.ts"
import type { Scope } from "../scope.ts"
import { orderBy } from "../where.ts"

type Window = Pick<Store.Select, "limit" | "offset">

const endless = Number.MAX_SAFE_INTEGER

export const isCut = ({ limit, offset = 0 }: Window): boolean => limit !== undefined || offset > 0

export const windowOf = ({ dialect, params }: Scope, window: Window): string => {
  if (!isCut(window)) return ""
  // With a parameter, PostgreSQL would plan each `first` and `exists` anew.
  const limit = window.limit === 1 ? " LIMIT 1" : ` LIMIT ${dialect.count(params, window.limit ?? endless)}`
  return window.offset ? `${limit} OFFSET ${dialect.count(params, window.offset)}` : limit
}

/** A select that cuts each partition apart. `source` runs from `FROM` up to the order. */
export const ranked = (
  { dialect, params }: Scope,
  outputs: ReadonlyArray<Output>,
  source: string,
  partition: ReadonlyArray<string>,
  sorts: ReadonlyArray<string>,
  { limit = endless, offset = 0 }: Window
): string => {
  const rank = `ROW_NUMBER() OVER (PARTITION BY ${partition.join(", ")}${orderBy(sorts)})`
  const all = `SELECT ${outputs.map(({ sql }, i) => `${sql} AS _c${i}`).join(", ")}, ${rank} AS _rank ${source}`
  const last = Math.min(offset + limit, endless)
  const kept = `_rank > ${dialect.count(params, offset)} AND _rank <= ${dialect.count(params, last)}`
  return `SELECT ${outputs.map((_, i) => `_c${i}`).join(", ")} FROM (${all}) AS ranked WHERE ${kept} ORDER BY _rank`
}
