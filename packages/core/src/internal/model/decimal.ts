/** Reads a stored decimal. */
import { BigDecimal } from "effect"

/** As many characters as a double holds in digits. */
const maxShort = 15

/** The same as `BigDecimal.fromStringUnsafe`, and several times as fast for an amount of money. */
export const parseDecimal = (text: string): BigDecimal.BigDecimal => {
  const start = text[0] === "-" ? 1 : 0
  if (text.length === start || text.length > maxShort) return BigDecimal.fromStringUnsafe(text)
  let units = 0
  let scale = 0
  for (let i = start; i < text.length; i++) {
    const digit = text.charCodeAt(i) - 48
    if (digit >= 0 && digit <= 9) units = units * 10 + digit
    else if (text[i] === "." && scale === 0 && i < text.length - 1) scale = text.length - 1 - i
    else return BigDecimal.fromStringUnsafe(text)
  }
  return BigDecimal.make(BigInt(start === 1 ? -units : units), scale)
}
