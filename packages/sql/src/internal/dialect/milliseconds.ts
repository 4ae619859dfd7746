/** Criteria on a column that holds microseconds. A model's time has none, so it stands for its whole millisecond. */
import type { Store } from "effect-repository"
import { isoText } from "./serialize.ts"

/** SQL for the first and for the last microsecond of a millisecond. */
export interface Bounds {
  readonly first: (ms: number) => string
  readonly last: (ms: number) => string
}

/** As text, since centuries from 1970 a double has no room for it. */
export const lastMicrosecond = (ms: number): string => isoText(ms).replace("Z", "999Z")

/** A time with a fraction was read from the database, and is compared as it is. */
export const compareMillisecond = (
  ref: string,
  operator: Store.Comparison,
  ms: number,
  bounds: Bounds
): string | undefined => {
  if (!Number.isInteger(ms) || operator === "<" || operator === ">=") return undefined
  const last = bounds.last(ms)
  return operator === "=" ? `(${ref} BETWEEN ${bounds.first(ms)} AND ${last})` : `${ref} ${operator} ${last}`
}

/** `truncated` is the column without its microseconds. The range lets an index serve. */
export const oneOfMilliseconds = (
  ref: string,
  truncated: string,
  times: ReadonlyArray<number>,
  bounds: Bounds,
  oneOf: (ref: string, times: ReadonlyArray<number>) => string
): string => {
  const whole = times.filter(Number.isInteger).toSorted((a, b) => a - b)
  const exact = times.filter((ms) => !Number.isInteger(ms))
  if (whole.length === 0) return oneOf(ref, exact)
  const near = `${ref} BETWEEN ${bounds.first(whole[0])} AND ${bounds.last(whole.at(-1)!)} AND ${oneOf(truncated, whole)}`
  return exact.length === 0 ? `(${near})` : `(${near} OR ${oneOf(ref, exact)})`
}
