/** Times in memory. */
import { DateTime } from "effect"
import type { Store } from "effect-repository"
import { overflow } from "./numbers.ts"

const hour = 3_600_000
const day = 24 * hour
const [earliest, end] = [Date.parse("0001-01-01T00:00:00Z"), Date.parse("+010000-01-01T00:00:00Z")]
/** The calendar repeats after 400 years, and a zone's offsets are known for one such cycle from 2101. */
const cycle = { start: Date.UTC(2101, 0), length: 146_097 * day }

const inRange = (time: number): number => (time >= earliest && time < end ? time : overflow("a time"))

const truncated = (time: number, unit: Store.Period): number => {
  const utc = DateTime.makeUnsafe(Math.floor(time))
  if (unit !== "quarter") return DateTime.startOf(utc, unit, { weekStartsOn: 1 }).epochMilliseconds
  const months = (DateTime.getPartUtc(utc, "month") - 1) % 3
  return DateTime.subtract(DateTime.startOf(utc, "month"), { months }).epochMilliseconds
}

const offsetAt = (time: number, changes: ReadonlyArray<number>, offsets: ReadonlyArray<number>): number => {
  let [low, high] = [0, changes.length]
  while (low < high) {
    const middle = (low + high) >> 1
    if (changes[middle] * 1000 <= time) low = middle + 1
    else high = middle
  }
  return offsets[low] * 1000
}

export const startOf = (time: number, { unit, zone }: Store.StartOf): number => {
  if (zone === undefined) return truncated(time, unit)
  const { changes, localChanges, offsets } = zone.offsets()
  const shift = Math.max(0, Math.floor((time - cycle.start) / cycle.length)) * cycle.length
  const offset = offsetAt(time - shift, changes, offsets)
  const start = truncated(time - shift + offset, unit)
  return inRange(start - (unit === "hour" ? offset : offsetAt(start, localChanges, offsets)) + shift)
}

export const plus = (time: number, amount: number, { step, unit }: Store.Plus): number => {
  if (unit === "millisecond") return inRange(time + amount * step)
  if (Math.abs(amount) > 120_000) overflow("a time")
  return inRange(DateTime.add(DateTime.makeUnsafe(time), { months: amount * step }).epochMilliseconds)
}

export const daysBetween = (from: number, to: number): number => Math.trunc((to - from) / day) + 0
