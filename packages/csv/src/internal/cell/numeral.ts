/** The ways in which people write a number, and what each would mean with a decimal point and with a decimal comma. */

export type Separator = "." | ","

/** A reading is plain digits, with perhaps a sign, a point and an exponent. Both are set when they are possible. */
export interface Numeral extends Readonly<Record<Separator, string | undefined>> {
  /** Whether it has a point or a comma between thousands, in the reading that is not a fraction. */
  readonly grouped: boolean
  readonly currency: string | undefined
}

/** Room for the longest float in plain digits. */
const maxLength = 400

const formatted = /^([+-]?) ?(\p{Sc}?) ?(-?)([\d.,' ]*\d[.,]?)(e[+-]?\d{1,3})? ?(\p{Sc}?)(-?)$/iu

// Groups of three, or the Indian lakh and crore.
const shapes: Readonly<Record<Separator, RegExp>> = {
  ".": /^(\d*|[1-9]\d{0,2}([,' ])(?:\d{3}\2)*\d{3}|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*))?$/,
  ",": /^(\d*|[1-9]\d{0,2}([.' ])(?:\d{3}\2)*\d{3})(?:,(\d*))?$/
}

export const parseNumeral = (cell: string): Numeral | undefined => {
  if (cell.length > maxLength) return undefined
  const text = cell
    .replace(/[！-～]/g, (wide) => wide.normalize("NFKC"))
    .replace(/\s+/g, " ")
    .replace(/[−–]/g, "-")
    .replaceAll("’", "'")
  const bracketed = text.startsWith("(") && text.endsWith(")")
  const parts = formatted.exec(bracketed ? text.slice(1, -1) : text)
  if (parts === null) return undefined
  const [, before, prefix, between, body, exponent = "", suffix, after] = parts
  const sign = before + between + after + (bracketed ? "-" : "")
  if (sign.length > 1 || (prefix !== "" && suffix !== "")) return undefined

  let grouped = false
  const reading = (separator: Separator): string | undefined => {
    const [, whole, , fraction] = shapes[separator].exec(body) ?? []
    if (whole === undefined || (exponent !== "" && /\D/.test(whole))) return undefined
    grouped ||= /[.,]/.test(whole)
    const digits = (whole.replace(/\D/g, "") || "0") + (fraction ? `.${fraction}` : "")
    return (sign === "-" ? sign : "") + digits + exponent.toLowerCase()
  }
  const [point, comma] = [reading("."), reading(",")]
  return (point ?? comma) === undefined
    ? undefined
    : { ".": point, ",": comma, grouped, currency: prefix || suffix || undefined }
}
