/** Takes a written date apart, without deciding what its numbers mean. */
import { isWeekday, monthNamed } from "./months.ts"

export interface DateParts {
  /** As written, in the order written: three numbers, or two when the month has a name. */
  readonly numbers: ReadonlyArray<string>
  readonly month: number | undefined
  /** Milliseconds since midnight. */
  readonly time: number
  /** From 0 to 999, past the millisecond. */
  readonly microseconds: number
  /** Minutes east of UTC, when the cell names a zone. */
  readonly offset: number | undefined
}

const maxLength = 80

const clock =
  /(?:T|,? (?:at )?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?(?:([ap])\.?m\.?)? ?(Z|UTC|GMT)? ?(?:([+-])(\d\d?)(?::?(\d\d))?)?$/i
const numeric = /^(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?$/
const compact = /^((?:19|20)\d\d)(\d\d)(\d\d)$/

const timeOf = (parts: RegExpExecArray): Pick<DateParts, "time" | "microseconds" | "offset"> | undefined => {
  const [, hour, minute, second = "0", fraction = "", half, utc, sign, zoneHours, zoneMinutes = "0"] = parts
  if (+minute > 59 || +second > 59 || +hour > (half ? 12 : 23) || +zoneHours > 15 || +zoneMinutes > 59) return undefined
  const hours = half ? (+hour % 12) + (half.toLowerCase() === "p" ? 12 : 0) : +hour
  return {
    time: ((hours * 60 + +minute) * 60 + +second) * 1000 + +fraction.padEnd(3, "0").slice(0, 3),
    microseconds: +fraction.padEnd(6, "0").slice(3, 6),
    offset: sign ? (sign === "-" ? -1 : 1) * (+zoneHours * 60 + +zoneMinutes) : utc ? 0 : undefined
  }
}

const dayOf = (text: string): Pick<DateParts, "numbers" | "month"> | undefined => {
  const parts = numeric.exec(text)
  if (parts !== null) return { numbers: [parts[1], parts[3], parts[4]], month: undefined }
  const digits = compact.exec(text)
  if (digits !== null) return { numbers: digits.slice(1), month: undefined }
  if (/[^\p{L}\d ,./-]/u.test(text)) return undefined
  const tokens = text.replace(/(?<=\d)(?:st|nd|rd|th|er)\b| (?:de|of)(?= )/gi, "").match(/\p{L}+|\d+/gu) ?? []
  const numbers = tokens.filter((token) => /\d/.test(token))
  const words = tokens.filter((token, i) => !/\d/.test(token) && !(i === 0 && isWeekday(token)))
  const month = words.length === 1 && numbers.length === 2 ? monthNamed(words[0]) : undefined
  return month === undefined ? undefined : { numbers, month }
}

export const parseDateParts = (cell: string): DateParts | undefined => {
  if (cell.length > maxLength) return undefined
  const text = cell.replace(/\s+/g, " ")
  const parts = clock.exec(text)
  const time = parts === null ? { time: 0, microseconds: 0, offset: undefined } : timeOf(parts)
  const day = dayOf(text.slice(0, parts?.index))
  return (
    time &&
    day && {
      numbers: day.numbers,
      month: day.month,
      time: time.time,
      microseconds: time.microseconds,
      offset: time.offset
    }
  )
}
