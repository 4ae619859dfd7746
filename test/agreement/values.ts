/** The values that programs store and ask for. Those that a database might confuse are neighbours in their list. */
import { Record } from "effect"
import { Repository } from "effect-repository"
import type { Dice } from "./dice.ts"
import { call, type Expression } from "./program.ts"
import { type Name, repositories } from "./tables.ts"

export type Field = Repository.FieldDescription

const descriptions = Record.map(repositories, Repository.describe)

export const descriptionOf = (name: Name): Repository.Description => descriptions[name]

// prettier-ignore
export const texts: ReadonlyArray<string> = [
  "", " ", "a", "A", "a ", "a\t", " a", "a\n", "a\u00a0", "\u00e1", "a\u0301", "\u00c1", "ab", "aB", "Ab", "a b", "a_b", "axb", "a%b",
  "a!b", "a\\b", "a*b", "a?b", "a[b]", "a]b", "a^b", "a-b", "a.b", "a$", "ss", "SS", "\u00df", "\u1e9e", "\u017f", "i", "I", "\u0130", "\u0131", "k",
  "\u212a", "\u03c3", "\u03c2", "\u03a3", "\u01c4", "\u01c5", "\u01c6", "😀", "😁", "a😀", "👩‍💻", "\uffff", "\ue000", "\ufffd", "\ufeffa", "\u{10400}",
  "\u{10428}", "\u{10ffff}", "日本", "1", "01", "1.0", "1e0", "10", "9", "null", "NULL", "{a,b}", "'", '"', "`", "?", "$1", "\\",
  "'; --", "\u0001", "\r\n"
]

const small = [0, 1, 2, 3, -1, 10]
const integers = [...small, -0, 2 ** 31 - 1, 2 ** 31, -(2 ** 31) - 1, 2 ** 32, 2 ** 53 - 2, 2 ** 53 - 1, 1 - 2 ** 53]

// prettier-ignore
const floats = [
  0, -0, 5e-324, -5e-324, 2.2250738585072014e-308, 1e-7, 0.1, 0.3, 0.1 + 0.2, 1 / 3, 1, 1 + 2 ** -52, -1.5, 2 ** 53, 2 ** 53 + 2,
  2 ** 63, -(2 ** 63), 1e21, 1e23, 1e308, Number.MAX_VALUE, -Number.MAX_VALUE
]

const eighths = [0, 0.125, -0.125, 0.5, 1, 2.75, -3, 1024.375]
const bigints = [0n, 1n, -1n, 2n ** 32n, 2n ** 53n, 2n ** 53n + 1n, 2n ** 63n - 2n, 2n ** 63n - 1n, -(2n ** 63n)]

// prettier-ignore
const moneys = [
  "0", "0.01", "-0.01", "0.1", "0.10", "1", "-1", "1.5", "9.99", "10", "-10", "100", "12345678901234567.88",
  "12345678901234567.89", "99999999999999999.99", "-99999999999999999.99"
]

const exacts = [
  ...moneys,
  "0.001",
  "1e-30",
  "-1e-30",
  "1e34",
  `${"9".repeat(35)}.${"9".repeat(30)}`,
  `-${"9".repeat(35)}`
]

// prettier-ignore
const instants = [
  "0001-01-01T00:00:00.000Z", "0099-12-31T23:59:59.999Z", "0999-06-01T00:00:00.001Z", "1582-10-10T12:00:00.000Z",
  "1883-11-18T11:59:59.999Z", "1969-12-31T23:59:59.999Z", "1970-01-01T00:00:00.000Z", "1970-01-01T00:00:00.001Z",
  "2024-02-29T23:59:59.500Z", "2024-03-10T02:30:00.000Z", "2030-01-01T00:00:03.000Z", "2038-01-19T03:14:08.000Z",
  "9999-12-31T23:59:59.998Z", "9999-12-31T23:59:59.999Z"
]

const hexes = ["", "00", "0000", "20", "41", "61", "6100", "6120", "5c78", "7f", "80", "c3a1", "ff", "ff00"]

const uuids = ["0", "1", "9", "a", "A", "b", "f", "F"].flatMap((digit) => [
  `${digit.repeat(8)}-0000-4000-8000-000000000000`,
  `00000000-0000-1000-8000-${digit.repeat(12)}`
])

// prettier-ignore
const documents: ReadonlyArray<Expression> = [
  null, true, 0, 0.1, 1e21, 5e-324, Number.MAX_VALUE, "", "null", "😀", '"\\', [], [null], [[1, "1"], {}], {},
  { b: 1, a: { "": null } }, { "a ": 1, A: 2, a: 3 }
]

/** Values that no store may take. */
const misfits: Partial<Record<Field["column"]["type"], ReadonlyArray<Expression>>> = {
  text: ["a\0", "\ud83d", 1],
  integer: [0.5, 2 ** 53, "1"],
  float: [NaN, Infinity],
  bigint: [2n ** 63n],
  decimal: [call("decimal", "1e40"), call("decimal", "1e-31")],
  timestamp: [call("instant", "+010000-01-01T00:00:00.000Z")]
}

export const maxId = 8

const isId = ({ name, column }: Field): boolean => column.type === "integer" && /^id$|Id$|Of$/.test(name)

/** Not NULL, and not wrapped in an `Option`. */
export const bare = (dice: Dice, field: Field): Expression => {
  const { type, choices, scale } = field.column
  if (field.name === "serial") return call("serial", dice.between(0, maxId))
  if (isId(field)) return dice.between(1, maxId)
  if (field.role === "version") return dice.between(1, 3)
  if (dice.chance(0.003) && misfits[type] !== undefined) return dice.pick(misfits[type])
  switch (type) {
    case "text":
      return choices === undefined ? dice.usual(texts) : dice.pick(choices)
    case "uuid":
      return dice.pick(uuids)
    case "integer":
      return field.name === "credit" ? dice.between(0, 3) : dice.usual(dice.chance(0.5) ? small : integers)
    case "float":
      return dice.usual(field.name === "eighths" ? eighths : floats)
    case "bigint":
      return dice.usual(bigints)
    case "decimal":
      return call("decimal", dice.usual(scale === undefined ? exacts : moneys))
    case "boolean":
      return dice.chance(0.5)
    case "timestamp":
      return call("instant", dice.usual(instants))
    case "date":
      return call("instant", dice.usual(instants).slice(0, 10))
    case "bytes":
      return call("bytes", dice.usual(hexes))
    case "json":
      return field.column.items === undefined ? dice.pick(documents) : dice.times(0, 3, () => dice.usual(texts))
  }
}

export const valueOf = (dice: Dice, field: Field): Expression => {
  const absent = field.column.nullable && dice.chance(0.25)
  if (field.name === "option") return absent ? call("Option.none") : call("Option.some", bare(dice, field))
  return absent ? null : bare(dice, field)
}

/** Something to compare the field with, which for a decimal may be finer than the column. */
export const operandOf = (dice: Dice, field: Field): Expression =>
  field.column.type === "decimal" && dice.chance(0.2) ? call("decimal", dice.pick(exacts)) : bare(dice, field)
