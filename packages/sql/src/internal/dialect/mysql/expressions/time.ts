/** Times on MySQL, whose functions give NULL for a time out of range, and whose zone tables may be empty. */
import { Function } from "effect"
import type { Store } from "effect-repository"
import { cycle, type TimeFunctions } from "../../expressions.ts"

const origin = "TIMESTAMP '0001-01-01 00:00:00'"
/** From the origin, which was a Monday, in seconds. */
const epoch = 62_135_596_800
const end = 315_537_897_600n

/** The integer, or a failure unless it is from 0 to `max`. */
const inRange = (sql: string, max: bigint): string => {
  const room = 2n ** 64n - 1n - max
  return `CAST(CAST(0 AS UNSIGNED) + (${sql}) + ${room} - ${room} AS SIGNED)`
}

const since = (unit: string, time: string): string => `TIMESTAMPDIFF(${unit}, ${origin}, ${time})`

/** Since the origin, so never negative. */
export const wholeMilliseconds = (time: string): string => `(${since("MICROSECOND", time)} DIV 1000)`

const after = (unit: string, amount: string): string => `(${origin} + INTERVAL (${amount}) ${unit})`

const truncated = (unit: Store.Period, time: string): string => after(unit, since(unit, time))

const listsOf = Function.memoize(({ changes, localChanges, offsets }: Store.ZoneOffsets) => ({
  changes: changes.map((at) => at + epoch).join(),
  localChanges: localChanges.map((at) => at + epoch).join(),
  offsets: offsets.join()
}))

const startInZone = (time: string, unit: Store.Period, zone: Store.ZoneOffsets): string => {
  const { changes, localChanges, offsets } = listsOf(zone)
  const offset = (seconds: string, list: string) =>
    list === "" ? offsets : `CAST(ELT(INTERVAL(${seconds}, ${list}) + 1, ${offsets}) AS SIGNED)`
  const given = since("SECOND", time)
  // Also moves the year 1 forward, where a local time could fall before the calendar begins.
  const cycles = `GREATEST((${given} - ${cycle.start + epoch}) DIV ${cycle.length}, 0) - (${given} < ${cycle.length})`
  const shift = `(${cycles}) * ${cycle.length}`
  const seconds = `(${given} - ${shift})`
  const local = `(${seconds} + ${offset(seconds, changes)})`
  const midnight = since("SECOND", truncated(unit, after("SECOND", local)))
  const start =
    unit === "hour" ? `${given} - ${local} MOD 3600` : `${midnight} - ${offset(midnight, localChanges)} + ${shift}`
  return after("SECOND", inRange(start, end - 1n))
}

export const time: TimeFunctions = {
  fromDate: (date) => `CAST(${date} AS DATETIME)`,
  startOf: (_, value, { unit, zone }) =>
    zone === undefined ? truncated(unit, value) : startInZone(value, unit, zone.offsets()),
  plus: (value, amount, { step, unit }) => {
    if (unit === "millisecond") {
      return after(
        "MICROSECOND",
        inRange(`${since("MICROSECOND", value)} + ${amount} * ${step * 1000}`, end * 1_000_000n - 1n)
      )
    }
    const month = since("MONTH", value)
    return `(${value} + INTERVAL (${inRange(`${month} + ${amount} * ${step}`, 9999n * 12n - 1n)} - ${month}) MONTH)`
  },
  daysBetween: (from, to) => `TIMESTAMPDIFF(DAY, ${from}, ${to})`
}
