/** Times on PostgreSQL. Inside an expression they are UTC without a zone, so that the session's zone plays no part. */
import { Function } from "effect"
import type { Store } from "effect-repository"
import { cycle, type TimeFunctions } from "../../expressions.ts"
import type { Params } from "../../statement.ts"
import { param } from "../values.ts"

/** PostgreSQL fails at the ends of its own range. These are the days from the years 1 and 9999 to those ends. */
const notBeforeYear1 = " - interval '1721426 days' + interval '1721426 days'"
const notAfterYear9999 = " + interval '103830043 days' - interval '103830043 days'"

const secondsOf = (time: string): string => `date_part('epoch', ${time})`

const timeOf = (seconds: string): string => `(timestamp 'epoch' + (${seconds}) * interval '1 second')`

const arraysOf = Function.memoize(({ changes, localChanges, offsets }: Store.ZoneOffsets) =>
  [changes, localChanges, offsets].map((list) => `{${list.join()}}`)
)

/** The server's own zone rules may be of another version than the runtime's, and take the later of two midnights. */
const startInZone = (params: Params, time: string, unit: Store.Period, zone: Store.ZoneOffsets): string => {
  const [changes, localChanges, offsets] = arraysOf(zone)
  const bind = (list: string) => `${param(params, list)}::float8[]`
  const [byInstant, all] = [bind(changes), bind(offsets)]
  const byClock = unit === "hour" ? "" : bind(localChanges)
  const offset = (seconds: string, list: string) => `(${all})[width_bucket(${seconds}, ${list}) + 1]`
  const start = (seconds: string): string => {
    const own = offset(seconds, byInstant)
    if (unit === "hour") return `floor((${seconds} + ${own}) / 3600) * 3600 - ${own}`
    const local = `floor((${seconds} + ${own}) / 86400) * 86400`
    const midnight = unit === "day" ? local : secondsOf(`date_trunc('${unit}', ${timeOf(local)})`)
    return `${midnight} - ${offset(midnight, byClock)}`
  }
  const seconds = secondsOf(time)
  const shift = `GREATEST(floor((${seconds} - ${cycle.start}) / ${cycle.length}), 0) * ${cycle.length}`
  const far = `${timeOf(`${start(`${seconds} - ${shift}`)} + ${shift}`)}${notBeforeYear1}`
  return `(CASE WHEN abs(${seconds}) < ${cycle.start + cycle.length} THEN ${timeOf(start(seconds))} ELSE ${far} END)`
}

export const time: TimeFunctions = {
  fromDate: (date) => `${date}::timestamp`,
  startOf: (params, value, { unit, zone }) =>
    zone === undefined ? `date_trunc('${unit}', ${value})` : startInZone(params, value, unit, zone.offsets()),
  plus: (value, amount, { step, unit }) => {
    // An interval is multiplied as a float, which holds whole seconds exactly, but not so many milliseconds.
    const interval =
      unit === "month"
        ? `${amount} * interval '${step} months'`
        : step === 1
          ? `${amount} / 1000 * interval '1 second' + ${amount} % 1000 * interval '1 millisecond'`
          : `${amount} * interval '${step / 1000} seconds'`
    return `(${value} + (${interval})${notBeforeYear1}${notAfterYear9999})`
  },
  daysBetween: (from, to) => `date_part('day', ${to} - ${from})::int8`
}

/** An existing table may keep its times with or without a zone. */
export const readTime = (ref: string): string =>
  `(CASE WHEN pg_typeof(${ref}) = 'timestamptz'::regtype THEN (${ref} AT TIME ZONE 'UTC')::timestamp ELSE ${ref}::timestamp END)`
