/**
 * Integers of any length on SQLite, in SQL alone. A decimal is worked on as such an integer: its units at a known scale.
 * One is an INTEGER, or TEXT of digits with an optional "-" and any leading zeros. Each operation uses SQLite's own
 * arithmetic when the operands are short, and otherwise works through them in groups of digits, as on paper.
 */
import { bind, withNames } from "./bind.ts"
import { subquery } from "./subqueries.ts"

/** So many digits always fit in 64 bits, and so does the sum of two such numbers. */
const short = 18
const base = 1_000_000_000

export const zeros = (count: number): string => `'${"0".repeat(count)}'`

export const int = (sql: string): string => `CAST(${sql} AS INTEGER)`

/** Without sign and leading zeros, so zero is ''. */
export const digitsOf = (n: string): string => `ltrim(${n}, '-0')`

export const isNegative = (n: string): string => `(substr(${n}, 1, 1) = '-')`

const signed = (negative: string, digits: string): string => `iif(${negative}, '-', '') || ${digits}`

const padded = (n: string, width: number): string => `substr(${zeros(width)} || ${digitsOf(n)}, -${width})`

const groupsIn = (digits: number): number => Math.ceil(digits / 9)

const indexes = (length: number): Array<number> => Array.from({ length }, (_, i) => i)

/** Writes `count` groups of nine digits from the right. `group(i)` is the i-th, before any carry into or out of it. */
const carrying = (count: number, group: (i: string) => string): string =>
  withNames((name) => {
    const [table, i, sum, text] = ["r", "i", "s", "t"].map(name)
    const next = `${i} + 1, (${sum} + ${base}) / ${base} - 1 + ${group(i)}, printf('%09d', (${sum} + ${base}) % ${base}) || ${text}`
    const rows = `SELECT 0, 0, '' UNION ALL SELECT ${next} FROM ${table} WHERE ${i} <= ${count}`
    return subquery(
      `WITH RECURSIVE ${table}(${i}, ${sum}, ${text}) AS (${rows}) SELECT substr(${text}, 1, ${9 * count}) FROM ${table} WHERE ${i} > ${count}`
    )
  })

/** The i-th group from the right. One that lies outside the digits is zero. */
const groupOf = (digits: string, i: string | number): string => int(`substr(${digits}, -9 * (${i}) - 9, 9)`)

/** `size` bounds the digits of the operands and of the result. */
export const add = (a: string, b: string, subtract: boolean, size: number): string =>
  bind([a, b], (x, y) => {
    const quick = `${int(x)} ${subtract ? "-" : "+"} ${int(y)}`
    if (size <= short) return quick
    const width = 9 * groupsIn(size)
    const long = bind(
      [padded(x, width), padded(y, width), isNegative(x), `${isNegative(y)} <> ${Number(subtract)}`],
      (p, q, np, nq) =>
        signed(
          `iif(${p} >= ${q}, ${np}, ${nq})`,
          carrying(
            groupsIn(size),
            (i) => `${groupOf(`max(${p}, ${q})`, i)} + iif(${np} = ${nq}, 1, -1) * ${groupOf(`min(${p}, ${q})`, i)}`
          )
        )
    )
    const length = `max(length(${digitsOf(x)}), length(${digitsOf(y)}))`
    return `CASE WHEN ${length} <= ${short} THEN ${quick} WHEN ${length} > ${short} THEN ${long} END`
  })

/** Each operand has at most 72 digits, so that the eight products of a column fit in 64 bits. */
export const multiply = (a: string, b: string, sizeA: number, sizeB: number): string =>
  bind([a, b], (x, y) => {
    const quick = `${int(x)} * ${int(y)}`
    if (sizeA + sizeB <= short) return quick
    const count = groupsIn(sizeA)
    const long = bind([digitsOf(x), `${digitsOf(y)} || ${zeros(9 * count)}`], (p, q) =>
      carrying(groupsIn(sizeA + sizeB), (i) =>
        indexes(count)
          .map((j) => `${groupOf(p, j)} * ${groupOf(q, `${i} + ${count - j}`)}`)
          .join(" + ")
      )
    )
    const length = `length(${digitsOf(x)}) + length(${digitsOf(y)})`
    const negative = `${isNegative(x)} <> ${isNegative(y)}`
    return `CASE WHEN ${length} <= ${short} THEN ${quick} WHEN ${length} > ${short} THEN ${signed(negative, long)} END`
  })

/** Takes as many digits at a time as fit beside the remainder. */
const shortDivision = (dividend: string, divisor: string): string =>
  withNames((name) => {
    const [table, at, rest, text] = ["r", "i", "s", "t"].map(name)
    const step = `(${short} - length(${divisor}))`
    const part = `substr(${dividend}, ${at}, ${step})`
    const current = int(`${rest} || ${part}`)
    const digits = `printf('%0*d', length(${part}), ${current} / ${int(divisor)})`
    const next = `${at} + ${step}, ${current} % ${int(divisor)}, ${text} || ${digits}`
    const rows = `SELECT 1, 0, '0' UNION ALL SELECT ${next} FROM ${table} WHERE ${at} <= length(${dividend})`
    return subquery(
      `WITH RECURSIVE ${table}(${at}, ${rest}, ${text}) AS (${rows}) SELECT ${text} FROM ${table} WHERE ${at} > length(${dividend})`
    )
  })

/** Subtracts the divisor as often as it goes, then brings down a digit. The remainder is in parts of 17 digits. */
const longDivision = (dividend: string, divisor: string, size: number): string => {
  const parts = indexes(Math.ceil(size / 17))
  const unit = 10n ** 17n
  return bind(
    parts.map((j) => int(`substr(${divisor}, ${-17 * (j + 1)}, 17)`)),
    (...d) =>
      withNames((name) => {
        const [table, at, digit, text] = ["r", "i", "d", "t"].map(name)
        const r = parts.map((j) => name(`p${j}_`))
        const top = parts.length - 1
        const less = (count: number) =>
          count === 0
            ? "0"
            : `((${r.slice(0, count).toReversed().join(", ")}) < (${d.slice(0, count).toReversed().join(", ")}))`
        const kept = (sql: string, j: number) => (j === top ? sql : `(${sql} + ${unit}) % ${unit}`)
        const subtracted = parts.map((j) => kept(`${r[j]} - ${d[j]} - ${less(j)}`, j))
        const shifted = parts.map((j) =>
          kept(`${r[j]} * 10 + ${j === 0 ? int(`substr(${dividend}, ${at}, 1)`) : `${r[j - 1]} / ${unit / 10n}`}`, j)
        )
        const end = `length(${dividend}) + 1`
        const rows = [
          `SELECT 1, 0, '', ${parts.map(() => 0).join(", ")}`,
          `SELECT ${at}, ${digit} + 1, ${text}, ${subtracted.join(", ")} FROM ${table} WHERE ${at} <= ${end} AND NOT ${less(parts.length)}`,
          `SELECT ${at} + 1, 0, ${text} || ${digit}, ${shifted.join(", ")} FROM ${table} WHERE ${at} <= ${end} AND ${less(parts.length)}`
        ]
        const columns = [at, digit, text, ...r].join(", ")
        return subquery(
          `WITH RECURSIVE ${table}(${columns}) AS (${rows.join(" UNION ALL ")}) SELECT ${text} FROM ${table} WHERE ${at} > ${end}`
        )
      })
  )
}

/** `a × 10^shift ÷ b`, cut toward zero. NULL when `b` is zero. */
export const divide = (a: string, b: string, shift: number, sizeB: number): string =>
  bind([a, b], (x, y) =>
    // Dropping the divisor's trailing zeros, and as many digits of the dividend, gives the same quotient.
    bind([`${digitsOf(x)} || ${zeros(shift)}`, `rtrim(${digitsOf(y)}, '0')`], (all, divisor) =>
      bind([`substr(${all}, 1, max(0, length(${all}) - length(${digitsOf(y)}) + length(${divisor})))`], (dividend) => {
        const long =
          sizeB < short ? "" : ` WHEN length(${divisor}) >= ${short} THEN ${longDivision(dividend, divisor, sizeB)}`
        const digits = `CASE WHEN ${dividend} IS NULL OR ${divisor} = '' THEN NULL${long} ELSE ${shortDivision(dividend, divisor)} END`
        return signed(`${isNegative(x)} <> ${isNegative(y)}`, digits)
      })
    )
  )

/** Drops `count` digits, rounding a half away from zero. */
export const round = (value: string, count: number, size: number): string =>
  bind([value], (n) => {
    if (size < short)
      return `(${int(n)} + iif(${isNegative(n)}, -5, 5) * ${10n ** BigInt(count - 1)}) / ${10n ** BigInt(count)}`
    return bind([`${zeros(count + 1)} || ${digitsOf(n)}`], (all) => {
      const head = `substr(${all}, 1, length(${all}) - ${count})`
      const stem = `rtrim(${head}, '9')`
      const nines = `substr(${head}, length(${stem}) + 1)`
      const up = `substr(${stem}, 1, length(${stem}) - 1) || (substr(${stem}, -1) + 1) || replace(${nines}, '9', '0')`
      return signed(isNegative(n), `iif(substr(${all}, -${count}, 1) >= '5', ${up}, ${head})`)
    })
  })

/** Text that sorts as the number does. A negative number's digits become letters in reverse order. */
export const sortKey = (n: string, size: number): string => {
  const reversed = indexes(10).reduce(
    (sql, digit) => `replace(${sql}, '${digit}', '${"jihgfedcba"[digit]}')`,
    padded(n, size)
  )
  return `iif(${isNegative(n)} AND ${digitsOf(n)} <> '', '-' || ${reversed}, '0' || ${padded(n, size)})`
}

/** Aggregates of a column, which cannot overflow, and how to join their results into its sum. NULL for no values. */
export const sumInGroups = (
  n: string,
  size: number
): { readonly parts: ReadonlyArray<string>; readonly join: (names: ReadonlyArray<string>) => string } => ({
  parts: indexes(groupsIn(size)).map((j) => `sum(iif(${isNegative(n)}, -1, 1) * ${groupOf(digitsOf(n), j)})`),
  join: (names) =>
    withNames((name) => {
      const [table, i, total] = ["r", "i", "t"].map(name)
      const part = `CASE ${i} ${names.map((each, j) => `WHEN ${j + 1} THEN ${each}`).join(" ")} END`
      const next = `${i} - 1, ${add(`${total} || ${zeros(9)}`, part, false, size + 19)}`
      const rows = `SELECT ${names.length}, 0 UNION ALL SELECT ${next} FROM ${table} WHERE ${i} > 0`
      return subquery(
        `WITH RECURSIVE ${table}(${i}, ${total}) AS (${rows}) SELECT ${total} FROM ${table} WHERE ${i} = 0`
      )
    })
})

/** Whether numbers of this size are safe with SQLite's own arithmetic and comparisons. */
export const isShort = (size: number): boolean => size <= short
