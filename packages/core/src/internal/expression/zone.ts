/** A time zone's offsets, read from the runtime. Databases get them from here, and need no zone tables of their own. */
import type * as Store from "../../Store.ts"

type Zone = NonNullable<Store.StartOf["zone"]>
type Change = readonly [at: number, offset: number]

const yearStart = (year: number): number => Date.UTC(year, 0) / 1000

/** No zone changed before this year. */
const firstYear = 1840
/** From this year, every zone follows a yearly rule. */
const ruleYear = 2100
const lastYear = 2500
/** No offset has lasted less than a week. */
const step = 6 * 86_400

const readerOf =
  (format: Intl.DateTimeFormat) =>
  (seconds: number): number => {
    const [, sign, hours = 0, minutes = 0, rest = 0] =
      /GMT([+\-−])(\d\d):(\d\d)(?::(\d\d))?/.exec(format.format(seconds * 1000)) ?? []
    const size = Number(hours) * 3600 + Number(minutes) * 60 + Number(rest)
    return sign === "+" || size === 0 ? size : -size
  }

const changesIn = (offsetAt: (seconds: number) => number, from: number, to: number): Array<Change> => {
  const changes: Array<Change> = []
  let offset = offsetAt(from)
  for (let low = from; low < to;) {
    let high = Math.min(low + step, to)
    if (offsetAt(high) !== offset) {
      while (high - low > 1) {
        const middle = Math.floor((low + high) / 2)
        if (offsetAt(middle) === offset) low = middle
        else high = middle
      }
      changes.push([high, (offset = offsetAt(high))])
    }
    low = high
  }
  return changes
}

const offsetsOf = (format: Intl.DateTimeFormat): Store.ZoneOffsets => {
  const offsetAt = readerOf(format)
  const all = changesIn(offsetAt, yearStart(firstYear), yearStart(ruleYear))
  // Years of one length that start on one weekday change their clocks at the same times.
  const calendars = new Map<string, Array<Change>>()
  for (let year = ruleYear; year <= lastYear; year++) {
    const [start, end] = [yearStart(year), yearStart(year + 1)]
    const calendar = `${(start / 86_400) % 7} ${end - start}`
    const changes =
      calendars.get(calendar) ?? changesIn(offsetAt, start, end).map(([at, offset]): Change => [at - start, offset])
    calendars.set(calendar, changes)
    for (const [at, offset] of changes) all.push([start + at, offset])
  }
  const offsets = [offsetAt(yearStart(firstYear)), ...all.map(([, offset]) => offset)]
  return {
    changes: all.map(([at]) => at),
    localChanges: all.map(([at, offset], i) => at + Math.max(offsets[i], offset)),
    offsets
  }
}

/** By the name in lower case, so there are no more entries than zones. */
const zones = new Map<string, Zone>()

/** `undefined` for a name that the runtime does not know. */
export const zoneNamed = (name: string): Zone | undefined => {
  const key = name.toLowerCase()
  if (zones.has(key)) return zones.get(key)
  try {
    const format = new Intl.DateTimeFormat("en-US", { timeZone: name, timeZoneName: "longOffset", hour: "numeric" })
    let offsets: Store.ZoneOffsets | undefined
    const zone = { name: format.resolvedOptions().timeZone, offsets: () => (offsets ??= offsetsOf(format)) }
    zones.set(key, zone)
    return zone
  } catch {
    return undefined
  }
}
