/** Reads a column of numbers. `1,234` and `1.234` are read only on evidence. */
import { BigDecimal } from "effect"
import { type Store, StoreValue } from "effect-repository"
import { Convention, type Observer, Unreadable } from "./convention.ts"
import { type Numeral, parseNumeral, type Separator } from "./numeral.ts"

interface Evidence {
  readonly convention: Convention<Separator>
  /** Whether a cell such as `1.234,5` has shown the thousands separator too. */
  grouped: boolean
}

/** What the number columns of one file share. */
export interface NumberStyle {
  readonly given: Separator | undefined
  /** The separator that goes with the delimiter: a point with commas, and a comma with semicolons. */
  readonly usual: Separator | undefined
  readonly columns: Array<Evidence>
}

const digitsOnly = /^-?\d+$/
/** Has a point that cannot stand between thousands. */
const clearFraction = /^-?(?:\d+\.(?:\d\d?|\d{4,40})|(?:0|\d{4,40})\.\d{3})$/

const notANumber = new Unreadable("Expected a number")
const notWhole = new Unreadable("Expected a whole number")
const tooLarge = new Unreadable("Expected a whole number of at most 15 digits")
const rounded = new Unreadable(
  "Expected every digit, but a spreadsheet has rounded the number; format its column as text"
)

/** Plain digits. A spreadsheet writes 123456789012 as 1.23457E+11, and the last digits are then lost. */
const expanded = (reading: string): string | Unreadable => {
  if (!reading.includes("e")) return reading
  const exact = BigDecimal.fromStringUnsafe(reading)
  return exact.scale < 0 && reading.includes(".") ? rounded : StoreValue.decimal(exact)
}

const whole = (reading: string): string | Unreadable => {
  const plain = expanded(reading)
  if (plain instanceof Unreadable) return plain
  return /\.\d*[1-9]/.test(plain) ? notWhole : plain.split(".")[0]
}

const fromDigits: Readonly<Record<string, (digits: string) => Store.Value | Unreadable>> = {
  integer: (digits) => {
    const number = Number(digits)
    return Number.isSafeInteger(number) ? number : tooLarge
  },
  bigint: BigInt,
  float: Number,
  decimal: String
}

const soleReading = (numeral: Numeral): Separator | undefined =>
  numeral["."] === undefined ? "," : numeral[","] === undefined ? "." : undefined

export const numberReader = (
  column: Store.Column,
  style: NumberStyle,
  subject: (cell: string) => string
): Observer & { readonly read: (cell: string, line: number) => Store.Value | Unreadable } => {
  const convention = new Convention(style.given, {
    option: "decimal",
    subject,
    choices: [".", ","],
    describe: (choice) => (choice === "." ? "a decimal point" : "a decimal comma")
  })
  const evidence: Evidence = { convention, grouped: false }
  style.columns.push(evidence)
  const isWhole = column.type === "integer" || column.type === "bigint"
  /** The field has no room for three decimals, which speaks for thousands. */
  const isNarrow = isWhole || (column.scale ?? 3) < 3
  const convert = fromDigits[column.type]
  const toDigits = isWhole ? whole : column.type === "decimal" ? expanded : String
  /** The separators in the cells that read both ways, and whether one of those would not be whole as a fraction. */
  const doubtful = new Set<Separator>()
  let fractional = false
  let currency: string | undefined

  /** One stray `1,5` in a file with commas between its cells must not multiply every `1.234` by a thousand. */
  const isDecided = (): boolean => {
    const { choice, isGiven } = convention
    if (choice === undefined) return false
    return isGiven || isNarrow || evidence.grouped || choice === style.usual || !doubtful.has(style.usual!)
  }

  /** With no evidence in the whole file, the delimiter and the field's type decide only where they agree. */
  const presumed = (): Separator | undefined => {
    if (doubtful.size > 1) return undefined
    const [seen] = doubtful
    if (style.usual === ".") return (seen === ",") === isNarrow ? "." : undefined
    if (!isWhole || !fractional) return undefined
    return style.usual === "," ? (seen === "." ? "," : undefined) : seen === "," ? "." : undefined
  }

  const choose = (numeral: Numeral, cell: string, line: number): string | Unreadable => {
    if (numeral["."] === numeral[","]) return numeral["."]!
    const shown = soleReading(numeral)
    if (shown !== undefined) {
      if (isWhole && whole(numeral[shown]!) instanceof Unreadable) return numeral[shown]!
      return shown === convention.choice ? numeral[shown]! : convention.against(shown, cell, line)
    }
    const choice = convention.decide(cell, line)
    if (choice !== undefined && isDecided()) return numeral[choice]!
    if (!isNarrow) throw convention.ambiguous(cell, line)
    return new Unreadable(`Has either three decimals or a thousands separator; ${convention.advice()}`)
  }

  return {
    observe: (cell, line) => {
      if (convention.isGiven || digitsOnly.test(cell)) return
      if (!isWhole && clearFraction.test(cell)) return convention.show(".", line)
      const numeral = parseNumeral(cell)
      if (numeral === undefined || numeral["."] === numeral[","]) return
      const shown = soleReading(numeral)
      if (shown === undefined) {
        convention.open = true
        doubtful.add(cell.includes(".") ? "." : ",")
        fractional ||= !/[.,]000/.test(cell)
      } else if (!isWhole || !(whole(numeral[shown]!) instanceof Unreadable)) {
        convention.show(shown, line)
        evidence.grouped ||= numeral.grouped && shown === convention.choice
      }
    },
    isWaiting: () => convention.open && !isDecided(),
    conclude: () => {
      if (!convention.open || convention.choice !== undefined) return
      const others = style.columns.filter((other) => other.convention.isShown)
      const agree = others.every(
        (other) =>
          other.convention.choice === others[0].convention.choice && other.convention.contraryLine === undefined
      )
      if (!agree) return
      convention.choice = others.length > 0 ? others[0].convention.choice : presumed()
      evidence.grouped = others.some((other) => other.grouped)
    },
    read: (cell, line) => {
      if (
        cell.length < 20 &&
        (digitsOnly.test(cell) || (!isWhole && convention.choice === "." && clearFraction.test(cell)))
      ) {
        return convert(cell)
      }
      const numeral = parseNumeral(cell)
      if (numeral === undefined) return notANumber
      currency ??= numeral.currency
      if (numeral.currency !== undefined && numeral.currency !== currency) {
        return new Unreadable(`Expected the currency of the rows above, which is ${currency}`)
      }
      const reading = choose(numeral, cell, line)
      const digits = reading instanceof Unreadable ? reading : toDigits(reading)
      return digits instanceof Unreadable ? digits : convert(digits)
    }
  }
}
