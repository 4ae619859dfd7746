/** Times on PostgreSQL. Inside an expression they are UTC without a zone, so that the session's zone plays no part. */
import type { Store } from "effect-repository"
import { cycle, type TimeFunctions } from "../../expressions.ts"
import type { Params } from "../../statement.ts"
import { param } from "../values.ts"
import { spansOf } from "./zoneSpans.ts"

/** PostgreSQL fails at the ends of its own range. This goes back as far as the year 1 can, then on as far as 9999 can. */
const inRange = (time: string): string =>
  `(${time} - interval '1721426 days' + interval '105551469 days' - interval '103830043 days')`

const timeOf = (seconds: string): string => `(timestamp 'epoch' + (${seconds}) * interval '1 second')`

/** The server's own zone rules may be of another version than the runtime's, and take the later of two midnights. */
const startInZone = (params: Params, time: string, unit: Store.Period, zone: Store.ZoneOffsets): string => {
  const spans = spansOf(zone, unit)
  const [starts, toLocal, toUtc] = [spans.starts, spans.toLocal, spans.toUtc].map(
    (list) => `(${param(params, list)}::float8[])`
  )
  const seconds = `date_part('epoch', ${time})`
  const inCycle = `${cycle.start} + (floor(${seconds})::int8 - ${cycle.start}) % ${cycle.length}`
  const span = `width_bucket(CASE WHEN ${seconds} < ${cycle.start} THEN ${seconds} ELSE ${inCycle} END, ${starts}) + 1`
  const local = `${seconds} + ${toLocal}[${span}]`
  if (unit === "hour" || unit === "day") {
    const length = unit === "day" ? 86_400 : 3600
    return timeOf(`floor((${local}) / ${length}) * ${length} - ${toUtc}[${span}]`)
  }
  const start = `(date_trunc('${unit}', ${timeOf(local)}) - ${toUtc}[${span}] * interval '1 second')`
  if (spans.recent === undefined) return start
  // A position outside the list gives NULL.
  const position = `width_bucket(${seconds}, ${param(params, spans.recent.seconds)}::float8[])`
  return `COALESCE((${param(params, spans.recent.times)}::timestamp[])[${position}], ${start})`
}

export const time: TimeFunctions = {
  fromDate: (date) => `${date}::timestamp`,
  startOf: (params, value, { unit, zone }, ref) =>
    zone === undefined ? `date_trunc('${unit}', ${value})` : startInZone(params, ref ?? value, unit, zone.offsets()),
  plus: (value, amount, { step, unit }) => {
    // An interval is multiplied as a float, which holds whole seconds exactly, but not so many milliseconds.
    const interval =
      unit === "month"
        ? `${amount} * interval '${step} months'`
        : step === 1
          ? `${amount} / 1000 * interval '1 second' + ${amount} % 1000 * interval '1 millisecond'`
          : `${amount} * interval '${step / 1000} seconds'`
    return inRange(`${value} + (${interval})`)
  },
  daysBetween: (from, to) => `date_part('day', ${to} - ${from})::int8`
}

/** An existing table may keep its times with or without a zone. */
export const readTime = (ref: string): string =>
  `(CASE WHEN pg_typeof(${ref}) = 'timestamptz'::regtype THEN (${ref} AT TIME ZONE 'UTC')::timestamp ELSE ${ref}::timestamp END)`
