/** Times on SQLite, which knows no zones. Inside an expression they are milliseconds since 1970. */
import { Function } from "effect"
import type { Store } from "effect-repository"
import { cycle, type TimeFunctions } from "../../expressions.ts"
import { param, type Params } from "../../statement.ts"
import { bind, checked, modulo, steps } from "./bind.ts"

const day = 86_400_000

export const millisOf = (...time: ReadonlyArray<string>): string =>
  `CAST(round((julianday(${time.join(", ")}) - 2440587.5) * ${day}) AS INTEGER)`

/** The first arguments of a date function. */
export const timeOf = (millis: string): string => `${millis} / 1000.0, 'unixepoch'`

const inRange = (millis: string): string => checked(millis, (v) => `${v} BETWEEN -62135596800000 AND 253402300799999`)

const partOf = (format: string, t: string): string => `CAST(strftime('${format}', ${timeOf(t)}) AS INTEGER)`

const truncated = (unit: Store.Period, t: string): string => {
  if (unit === "hour" || unit === "day") return `${t} - ${modulo(t, unit === "day" ? day : 3_600_000)}`
  // 1970 began on a Thursday.
  if (unit === "week") return `${t} - ${modulo(`(${t} + ${3 * day})`, 7 * day)}`
  if (unit !== "quarter") return millisOf(timeOf(t), `'start of ${unit}'`)
  return millisOf(timeOf(t), "'start of year'", `((${partOf("%m", t)} - 1) / 3 * 3) || ' months'`)
}

const span = 2 ** 25
const widths = { index: 4, change: 12, offset: 6 }

const blobOf = (numbers: ReadonlyArray<number>, width: number): Uint8Array =>
  new TextEncoder().encode(numbers.map((n) => String(n).padStart(width)).join(""))

/** Lists of fixed width, and an index of how many changes precede each span of about a year. */
const lookupOf = Function.memoize((changes: ReadonlyArray<number>) => {
  const first = changes[0]
  const counts = Array.from({ length: Math.floor((changes[changes.length - 1] - first) / span) + 1 }, () => 0)
  for (const at of changes) counts[Math.floor((at - first) / span)]++
  let before = 0
  const index = counts.map((count) => (before += count) - count)
  const most = Math.max(...counts)
  const endless = Array.from({ length: most }, () => 10 ** widths.change - 1)
  return {
    first,
    last: index.length - 1,
    most,
    index: blobOf(index, widths.index),
    changes: blobOf([...changes, ...endless], widths.change)
  }
})

const offsetsOf = Function.memoize((offsets: ReadonlyArray<number>) => blobOf(offsets, widths.offset))

const itemOf = (list: string, i: string, width: number): string =>
  `CAST(substr(${list}, (${i}) * ${width} + 1, ${width}) AS INTEGER)`

const startInZone = (params: Params, value: string, unit: Store.Period, zone: Store.ZoneOffsets): string =>
  steps((define) => {
    const offsetAt = (t: string, changes: ReadonlyArray<number>): string => {
      if (changes.length === 0) return `(${zone.offsets[0] * 1000})`
      const lookup = lookupOf(changes)
      const spans = `max(0, min(${lookup.last}, (${t} - (${lookup.first * 1000})) / ${span * 1000}))`
      const before = define(itemOf(param(params, lookup.index), spans, widths.index))
      const list = param(params, lookup.changes)
      const passed = Array.from(
        { length: lookup.most },
        (_, i) => `(${t} >= 1000 * ${itemOf(list, `${before} + ${i}`, widths.change)})`
      )
      return `1000 * ${itemOf(param(params, offsetsOf(zone.offsets)), `${before} + ${passed.join(" + ")}`, widths.offset)}`
    }
    const given = define(value)
    const shift = `max(0, (${given} - ${cycle.start * 1000}) / ${cycle.length * 1000}) * ${cycle.length * 1000}`
    const t = define(`${given} - ${shift}`)
    const local = define(`${t} + ${offsetAt(t, zone.changes)}`)
    if (unit === "hour") return `${given} - ${modulo(local, 3_600_000)}`
    const midnight = define(truncated(unit, local))
    return `${midnight} - ${offsetAt(midnight, zone.localChanges)} + ${shift}`
  })

/** SQLite's own months would run over into the next one. */
const plusMonths = (t: string, months: string): string =>
  bind(
    [checked(`${partOf("%Y", t)} * 12 + ${partOf("%m", t)} - 1 + ${months}`, (v) => `${v} BETWEEN 12 AND 119999`)],
    (month) =>
      bind([`${month} / 12`, `${month} % 12 + 1`], (year, number) => {
        const leap = `(${year} % 4 = 0 AND (${year} % 100 <> 0 OR ${year} % 400 = 0))`
        const length = `iif(${number} = 2, 28 + ${leap}, 31 - (${number} IN (4, 6, 9, 11)))`
        const date = `printf('%04d-%02d-%02d', ${year}, ${number}, min(${partOf("%d", t)}, ${length}))`
        return `iif(${month} IS NULL, NULL, ${millisOf(date)} + ${modulo(t, day)})`
      })
  )

export const time: TimeFunctions = {
  fromDate: (date) => millisOf(date),
  startOf: (params, value, { unit, zone }) =>
    zone === undefined
      ? bind([value], (t) => truncated(unit, t))
      : inRange(startInZone(params, value, unit, zone.offsets())),
  plus: (value, amount, { step, unit }) =>
    unit === "month"
      ? bind([value, amount], (t, n) => plusMonths(t, `${n} * ${step}`))
      : inRange(`${value} + ${amount} * ${step}`),
  daysBetween: (from, to) => `((${to} - ${from}) / ${day})`
}
