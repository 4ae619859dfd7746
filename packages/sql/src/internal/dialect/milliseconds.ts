/** Criteria on a column that holds microseconds. A model's time has none, so it stands for its whole millisecond. */
import type { Store } from "effect-repository"

type Bind = (ms: number) => string

/** A time with a fraction was read from the database, and is compared as it is. */
export const compareMillisecond = (
  ref: string,
  operator: Store.Comparison,
  ms: number,
  bind: Bind
): string | undefined => {
  if (!Number.isInteger(ms) || operator === "<" || operator === ">=") return undefined
  const last = bind(ms + 0.999)
  return operator === "=" ? `(${ref} BETWEEN ${bind(ms)} AND ${last})` : `${ref} ${operator} ${last}`
}

/** `truncated` is the column without its microseconds. The range lets an index serve. */
export const oneOfMilliseconds = (
  ref: string,
  truncated: string,
  times: ReadonlyArray<number>,
  bind: Bind,
  oneOf: (ref: string, times: ReadonlyArray<number>) => string
): string => {
  const whole = times.filter(Number.isInteger).toSorted((a, b) => a - b)
  const exact = times.filter((ms) => !Number.isInteger(ms))
  if (whole.length === 0) return oneOf(ref, exact)
  const near = `${ref} BETWEEN ${bind(whole[0])} AND ${bind(whole.at(-1)! + 0.999)} AND ${oneOf(truncated, whole)}`
  return exact.length === 0 ? `(${near})` : `(${near} OR ${oneOf(ref, exact)})`
}
