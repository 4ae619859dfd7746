/** Keeps a spreadsheet from running text as a formula, in a way that can be undone. */

// Text that already starts with apostrophes gets one more, or it could not be told from guarded text.
const risky = /^'*(?:[\t\r]|\s*[=+\-@＝＋－＠])/

export const guard = (text: string): string => (risky.test(text) ? `'${text}` : text)

/** Also reads `="007"`, which reports write so that a spreadsheet keeps the zeros. */
export const unguard = (cell: string): string => {
  if (cell[0] === "'") return risky.test(cell) ? cell.slice(1) : cell
  return cell[0] === "=" && /^="[^"]*"$/.test(cell) ? cell.slice(2, -1) : cell
}
