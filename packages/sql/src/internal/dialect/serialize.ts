/** Ways of writing values and patterns as text that the dialects share. */
import { BigDecimal } from "effect"
import { type Store, StoreValue } from "effect-repository"

const dayMillis = 86_400_000
const twoDigits = Array.from({ length: 60 }, (_, n) => String(n).padStart(2, "0"))
const threeDigits = Array.from({ length: 1000 }, (_, n) => String(n).padStart(3, "0"))
/** `toISOString` is slow enough to show in a bulk insert, whose times mostly share a day with the one before. */
let lastDay = { number: 0, text: "1970-01-01T" }

/** ISO 8601 in UTC, with microseconds when the value has them. */
export const isoText = (ms: number): string => {
  const whole = Math.floor(ms)
  const number = Math.floor(whole / dayMillis)
  if (number !== lastDay.number) lastDay = { number, text: new Date(whole).toISOString().slice(0, 11) }
  const time = whole - number * dayMillis
  const seconds = Math.floor(time / 1000)
  const clock = `${twoDigits[Math.floor(seconds / 3600)]}:${twoDigits[Math.floor(seconds / 60) % 60]}:${twoDigits[seconds % 60]}`
  const micros = ms === whole ? "" : threeDigits[Math.min(999, Math.round((ms - whole) * 1000))]
  return `${lastDay.text}${clock}.${threeDigits[time % 1000]}${micros}Z`
}

export const decimalParser =
  ({ scale }: Store.Column) =>
  (text: string): string =>
    scale !== undefined && scale > 0 && text[text.length - scale - 1] === "." && text[0] !== "-" && !text.includes("e")
      ? text
      : StoreValue.decimal(BigDecimal.fromStringUnsafe(text), scale)

/** A `LIKE` pattern whose escape character is `!`, which no setting gives another meaning. */
export const likePattern = ({ text, position }: Store.Match): string =>
  `${position === "start" ? "" : "%"}${text.replace(/[!%_]/g, "!$&")}${position === "end" ? "" : "%"}`

/** The body of a regular expression that ignores case, in the same way on every database. */
export const caseClasses = (text: string, escape: (hex: string) => string): string =>
  Array.from(text, (character) => {
    const members = StoreValue.spellings(character).map((each) => escape(each.codePointAt(0)!.toString(16)))
    return `[${members.join("")}]`
  }).join("")

/** Repeats the last value up to a power of two, so that lists of many lengths share a prepared statement. */
export const padded = (values: ReadonlyArray<Store.Value>): Array<Store.Value> =>
  Array.from({ length: 2 ** Math.ceil(Math.log2(values.length)) }, (_, i) => values[Math.min(i, values.length - 1)])

/** Sources of regular expressions over JSON text, which every database reads alike. */
export const jsonPatterns: Readonly<Record<"string" | "number" | "tooPrecise", string>> = {
  string: /"(?:[^"\\]|\\.)*"/.source,
  // Always within the range of a double. A longer number counts as several.
  number: /-?[0-9]{1,99}(?:\.[0-9]{1,99})?(?:[eE][-+]?[0-9]{1,2})?/.source,
  tooPrecise: /[1-9](?:\.?[0-9]){17}|(?:^|[^.0-9])[0-9]{16}/.source
}

/** Whether SQL is one parameter of `param`, and nothing more. */
export const isPlaceholder = (sql: string): boolean => sql.startsWith("\0") && sql.indexOf("\0", 1) === sql.length - 1
