/**
 * A zone's history, cut into spans in which the start of a period is `truncate(time + toLocal) - toUtc`. Neither number
 * depends on the other's result, so SQL that cannot name a value does the truncation once.
 */
import { DateTime, Function } from "effect"
import type { Store } from "effect-repository"

/** As array literals, in seconds. The span at position 1 is the one before `starts[1]`. */
export interface Spans {
  readonly starts: string
  readonly toLocal: string
  readonly toUtc: string
  /** For months and longer: when each began in the years that most rows are from, in seconds and as timestamps. */
  readonly recent: { readonly seconds: string; readonly times: string } | undefined
}

const earliest = Date.parse("0001-01-01T00:00:00Z") / 1000

/** Longer than one such period, and shorter than two. */
const days = { hour: 0.0625, day: 1.5, week: 8, month: 32, quarter: 93, year: 367 }

const truncated = (seconds: number, unit: Store.Period): number => {
  const start = DateTime.startOf(DateTime.makeUnsafe(seconds * 1000), unit === "quarter" ? "month" : unit, {
    weekStartsOn: 1
  })
  const months = unit === "quarter" ? (DateTime.getPartUtc(start, "month") - 1) % 3 : 0
  return DateTime.subtract(start, { months }).epochMilliseconds / 1000
}

/** Looks up times that never go back by much. */
const offsetFinder = (changes: ReadonlyArray<number>, offsets: ReadonlyArray<number>) => {
  let i = 0
  return (seconds: number): number => {
    while (i > 0 && changes[i - 1] > seconds) i--
    while (i < changes.length && changes[i] <= seconds) i++
    return offsets[i]
  }
}

const recentOf = (next: (local: number) => number, byClock: (local: number) => number): Spans["recent"] => {
  const starts: Array<number> = []
  for (let local = Date.UTC(2012, 0) / 1000; local <= Date.UTC(2060, 0) / 1000; local = next(local)) {
    starts.push(local - byClock(local))
  }
  const times = starts.slice(0, -1).map((start) => new Date(start * 1000).toISOString())
  return { seconds: `{${starts.join()}}`, times: `{${times.join()}}` }
}

const build = ({ changes, localChanges, offsets }: Store.ZoneOffsets, unit: Store.Period): Spans => {
  const next = (local: number) => truncated(truncated(local, unit) + days[unit] * 86_400, unit)
  // A change can also touch the period after its own, when the clock goes back over midnight.
  const edges = [earliest, ...changes].flatMap((at, i) => {
    const first = next(at + offsets[i])
    return [at, first - offsets[i], next(first) - offsets[i]]
  })
  const [byInstant, byClock] = [offsetFinder(changes, offsets), offsetFinder(localChanges, offsets)]
  const spans = edges
    .toSorted((a, b) => a - b)
    .map((at) => {
      const toLocal = byInstant(at)
      const start = truncated(at + toLocal, unit)
      const toUtc = unit === "hour" ? toLocal : byClock(start)
      // A start before the year 1 has to fail, as so long an interval does.
      return { at, toLocal, toUtc: start - toUtc < earliest ? 1e18 : toUtc }
    })
    .filter((span, i, all) => i === 0 || span.toLocal !== all[i - 1].toLocal || span.toUtc !== all[i - 1].toUtc)
  const listOf = (key: keyof (typeof spans)[number], from = 0) =>
    `{${spans
      .slice(from)
      .map((span) => span[key])
      .join()}}`
  const recent = days[unit] > 30 ? recentOf(next, byClock) : undefined
  return { starts: listOf("at", 1), toLocal: listOf("toLocal"), toUtc: listOf("toUtc"), recent }
}

const known = Function.memoize((_: Store.ZoneOffsets): Partial<Record<Store.Period, Spans>> => ({}))

export const spansOf = (zone: Store.ZoneOffsets, unit: Store.Period): Spans => (known(zone)[unit] ??= build(zone, unit))
