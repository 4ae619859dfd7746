/** Reads a column of dates or times. Day and month are never swapped on a guess, and no century is guessed. */
import { DateTime, Option } from "effect"
import type { Store } from "effect-repository"
import { InvalidCsv } from "../../Errors.ts"
import type { DateOrder, Format } from "../../ImportOptions.ts"
import { Convention, type Observer, Unreadable } from "./convention.ts"
import { type DateParts, parseDateParts } from "./dateParts.ts"

const notADate = new Unreadable("Expected a date, such as 2025-03-31 or 2025-03-31 14:30")
const serialNumber = new Unreadable("Expected a date, not a number; format the column as dates before saving the file")
const noSuchDay = new Unreadable("Expected a day that the calendar has")
const hasTime = new Unreadable("Expected a date with no time of day")

/** What an export or a database writes, but for 29 February. `Date.UTC` would let 30 February pass. */
const commonDay = /(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31/.source
const isoTime = new RegExp(`^[1-9]\\d{3}-(?:${commonDay})[T ](?:[01]\\d|2[0-3]):[0-5]\\d:[0-5]\\d(?:\\.\\d{3})?Z?$`)

const digitsAt = (text: string, from: number, to: number): number => {
  let number = 0
  for (let at = from; at < to; at++) number = number * 10 + text.charCodeAt(at) - 48
  return number
}

/** For text that matches `isoTime`. It is faster than `Date.parse`. */
const isoMillis = (text: string): number =>
  Date.UTC(
    digitsAt(text, 0, 4),
    digitsAt(text, 5, 7) - 1,
    digitsAt(text, 8, 10),
    digitsAt(text, 11, 13),
    digitsAt(text, 14, 16),
    digitsAt(text, 17, 19),
    text.length > 20 ? digitsAt(text, 20, 23) : 0
  )

const orderNames = { dmy: "the day first", mdy: "the month first", ymd: "the year first" }

/** NaN for a day that does not exist. */
const midnightOf = (year: number, month: number, day: number): number => {
  const date = new Date(0)
  date.setUTCFullYear(year, month - 1, day)
  return year > 0 && date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() : Number.NaN
}

/** For `a/b/2025`: the one order that fits, `"both"`, or `undefined` where the order makes no difference. */
const orderShown = ({ numbers: [a, b, year], month }: DateParts): DateOrder | "both" | undefined => {
  if (month !== undefined || a.length > 2 || year.length !== 4 || +a === +b) return undefined
  const [dmy, mdy] = [midnightOf(+year, +b, +a), midnightOf(+year, +a, +b)].map(Number.isFinite)
  return dmy && mdy ? "both" : dmy ? "dmy" : mdy ? "mdy" : undefined
}

/** Whether some order of these numbers, with a year of two digits, is a day. */
const couldBeDay = ([a, b, c]: ReadonlyArray<number>, month: number | undefined): boolean => {
  const leapYear = 2000
  const readings =
    month === undefined
      ? [
          [b, a],
          [a, b],
          [b, c]
        ]
      : [
          [month, a],
          [month, b]
        ]
  return readings.some(([inMonth, day]) => Number.isFinite(midnightOf(leapYear, inMonth, day)))
}

export const dateReader = (
  column: Store.Column,
  format: Format,
  subject: (cell: string) => string
): Observer & { readonly read: (cell: string, line: number) => Store.Value | Unreadable } => {
  const { dateOrder, firstYear } = format
  const convention = new Convention<DateOrder>(dateOrder, {
    option: "dateOrder",
    subject,
    choices: ["dmy", "mdy"],
    describe: (order) => orderNames[order]
  })
  const timeZone =
    format.timeZone === undefined ? undefined : Option.getOrThrow(DateTime.zoneFromString(format.timeZone))

  /** In `03/04/05` any number could be the year. */
  const withShortYear = ({ numbers, month }: DateParts, cell: string, line: number): number => {
    // No option would make a day of `0/0/00`.
    if (!couldBeDay(numbers.map(Number), month)) return Number.NaN
    if (firstYear === undefined || (month === undefined && dateOrder === undefined)) {
      const needed = [
        firstYear === undefined && "`firstYear`, the earliest year that it can mean",
        month === undefined && dateOrder === undefined && "`dateOrder`"
      ]
      const reason = `${subject(cell)} has a year of two digits; pass ${needed.filter(Boolean).join(", and ")}`
      throw new InvalidCsv({
        kind: "Ambiguous",
        line,
        option: firstYear === undefined ? "firstYear" : "dateOrder",
        reason
      })
    }
    const order = month === undefined ? dateOrder! : dateOrder === "ymd" ? "yd" : "dy"
    const part = (letter: string) => +numbers[order.indexOf(letter)]
    if (numbers[order.indexOf("y")].length !== 2) return Number.NaN
    return midnightOf(firstYear + ((part("y") - (firstYear % 100) + 100) % 100), month ?? part("m"), part("d"))
  }

  const dayOf = (parts: DateParts, cell: string, line: number): number | Unreadable => {
    const { numbers, month } = parts
    const [a, b, c] = numbers.map(Number)
    const lengths = numbers.map(({ length }) => length).join("")
    if (/^[12]+2$/.test(lengths) || lengths === "21" || /^2[12]1$/.test(lengths))
      return withShortYear(parts, cell, line)
    if (/^4[12]+$/.test(lengths)) return month === undefined ? midnightOf(a, b, c) : midnightOf(a, month, b)
    if (!/^[12]+4$/.test(lengths)) return notADate
    if (month !== undefined) return midnightOf(b, month, a)
    const shown = orderShown(parts)
    if (shown === undefined) return midnightOf(c, b, a)
    const order = shown === "both" ? convention.decide(cell, line) : shown
    if (order === undefined) throw convention.ambiguous(cell, line)
    if (order !== convention.choice || order === "ymd") return convention.against(order, cell, line)
    return order === "dmy" ? midnightOf(c, b, a) : midnightOf(c, a, b)
  }

  const inZone = (wallClock: number): number | Unreadable =>
    Option.match(DateTime.makeZoned(wallClock, { timeZone, adjustForTimeZone: true, disambiguation: "reject" }), {
      onSome: DateTime.toEpochMillis,
      onNone: () =>
        new Unreadable(`Expected an offset, since the clocks of ${format.timeZone} skip or repeat this time`)
    })

  return {
    observe: (cell, line) => {
      if (convention.isGiven || /^\d{4}/.test(cell)) return
      const parts = parseDateParts(cell)
      const shown = parts && orderShown(parts)
      if (shown === "both") convention.open = true
      else if (shown !== undefined) convention.show(shown, line)
    },
    isWaiting: () => convention.open && convention.choice === undefined,
    read: (cell, line) => {
      if (column.type === "timestamp" && timeZone === undefined && isoTime.test(cell)) return isoMillis(cell)
      const parts = parseDateParts(cell)
      if (parts === undefined) return /^\d{5}(?:[.,]\d+)?$/.test(cell) ? serialNumber : notADate
      const midnight = dayOf(parts, cell, line)
      if (midnight instanceof Unreadable) return midnight
      if (Number.isNaN(midnight)) return noSuchDay
      if (column.type === "date") return parts.time === 0 ? new Date(midnight).toISOString().slice(0, 10) : hasTime
      const wallClock = midnight + parts.time
      const isLocal = parts.offset === undefined && timeZone !== undefined
      const millis = isLocal ? inZone(wallClock) : wallClock - (parts.offset ?? 0) * 60_000
      if (millis instanceof Unreadable) return millis
      // Far from 1970 a double is too coarse for microseconds, and may round up to the next millisecond.
      const exact = millis + parts.microseconds / 1000
      return Math.floor(exact) === millis ? exact : millis
    }
  }
}
