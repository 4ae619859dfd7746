/** Between the text in which SQLite keeps a decimal, and its units at a scale. */
import { bind } from "./bind.ts"
import { digitsOf, isNegative, round, zeros } from "./units.ts"

/** `text` is plain digits. Places beyond the scale are cut. */
export const unitsOf = (text: string, scale: number): string =>
  bind([text], (t) => {
    const point = `instr(${t} || '.', '.')`
    return `substr(${t}, 1, ${point} - 1) || substr(substr(${t}, ${point} + 1) || ${zeros(scale)}, 1, ${scale})`
  })

/** The same for text that may have an exponent, rounded at 30 places. */
export const unitsOfScientific = (text: string): string =>
  bind([text], (t) =>
    bind(
      [`substr(${t}, 1, instr(${t} || 'e', 'e') - 1)`, `CAST(substr(${t}, instr(${t} || 'e', 'e') + 1) AS INTEGER)`],
      (mantissa, exponent) => {
        const length = `max(0, min(200, instr(ltrim(${mantissa}, '-') || '.', '.') + 30 + ${exponent}))`
        const digits = `substr(replace(ltrim(${mantissa}, '-'), '.', '') || ${zeros(200)}, 1, ${length})`
        return round(`iif(${isNegative(t)}, '-0', '0') || ${digits}`, 1, 200)
      }
    )
  )

/** Formatted as `StoreValue.decimal` does, since equal decimals have to be equal text. */
export const textOf = (units: string, scale: number, trimmed: boolean): string =>
  bind([units], (n) => {
    const digits = digitsOf(n)
    const sign = `iif(${isNegative(n)} AND ${digits} <> '', '-', '')`
    const whole = `iif(length(${digits}) <= ${scale}, '0', substr(${digits}, 1, length(${digits}) - ${scale}))`
    if (scale === 0) return `${sign} || ${whole}`
    const fraction = `'.' || substr(${zeros(scale)} || ${digits}, -${scale})`
    return `${sign} || ${whole} || ${trimmed ? `rtrim(${fraction}, '0.')` : fraction}`
  })
