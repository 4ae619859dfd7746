/** Expressions on SQLite. They use only its built-in functions, since a client may offer no way to add one. */
import { BigDecimal } from "effect"
import type { Store } from "effect-repository"
import { type ExpressionDialect, jsonPath, type Operand } from "../expressions.ts"
import { param, type Params } from "../statement.ts"
import { anyBoolean } from "./boolean.ts"
import { decimalText } from "./decimal.ts"
import { bind, checked, withNames } from "./expressions/bind.ts"
import { textOf, unitsOf, unitsOfScientific } from "./expressions/decimals.ts"
import { eachValue, numbers } from "./expressions/numbers.ts"
import { enclose, subquery } from "./expressions/subqueries.ts"
import { text } from "./expressions/text.ts"
import { millisOf, time, timeOf } from "./expressions/time.ts"
import { digitsOf, int, isShort, sortKey } from "./expressions/units.ts"
import { anyTime } from "./time.ts"

const read: ExpressionDialect["read"] = (column, ref, isMixed = false) => {
  const isIso = column.format === undefined && !isMixed
  switch (column.type) {
    case "integer":
    case "bigint":
      return int(ref)
    case "float":
      return `CAST(${ref} AS REAL)`
    case "decimal":
      return bind([ref], (v) =>
        column.scale === undefined
          ? `iif(typeof(${v}) = 'real', ${unitsOfScientific(v)}, ${unitsOf(v, 30)})`
          : unitsOf(decimalText(column, v), column.scale)
      )
    case "boolean":
      return isMixed ? bind([ref], anyBoolean) : `(lower(${ref}) NOT IN ('0', '0.0', 'f', 'false', 'n', 'no', ''))`
    case "timestamp":
      return millisOf(isIso ? ref : bind([ref], (v) => anyTime(column, v)))
    case "date":
      return isIso ? `substr(${ref}, 1, 10)` : bind([ref], (v) => anyTime(column, v))
    case "bytes":
      return ref
    default:
      return `CAST(${ref} AS TEXT)`
  }
}

const comparable = ({ sql, type, precision = 0 }: Operand, other: Store.Typed): string => {
  if (type !== "decimal") return type === "text" ? `(${sql} COLLATE BINARY)` : sql
  const size = Math.max(precision, other.precision!)
  return isShort(size) ? int(sql) : bind([sql], (n) => sortKey(n, size))
}

const constant: ExpressionDialect["constant"] = (params, { type, scale, value }) => {
  if (value === null) return "NULL"
  if (type === "float") return `CAST(${param(params, value)} AS REAL)`
  if (type === "decimal")
    return param(params, String(BigDecimal.scale(BigDecimal.fromStringUnsafe(value as string), scale!).value))
  return param(params, typeof value === "number" || typeof value === "boolean" ? BigInt(value) : value)
}

/** Older versions compare a key in a path with its JSON text, and end it at any quotation mark. */
const isPlainKey = (key: string | number): boolean => typeof key === "number" || /^[\w -]+$/.test(key)

/** Gives JSON text. */
const follow = (params: Params, json: string, keys: Store.Path["keys"]): string => {
  if (keys.every(isPlainKey)) return `(${json} -> ${param(params, jsonPath(keys))})`
  return keys.reduce((sql: string, key) => {
    if (isPlainKey(key)) return follow(params, sql, [key])
    const value = "CASE WHEN type IN ('true', 'false') THEN type WHEN type IN ('object', 'array') THEN value"
    const number = "WHEN type = 'real' THEN printf('%!.17g', atom) ELSE json_quote(atom) END"
    return bind([sql], (j) => `(SELECT ${value} ${number} FROM json_each(${j}) WHERE key = ${param(params, key)})`)
  }, json)
}

const path: ExpressionDialect["path"] = (params, json, { keys, type, nullable }) => {
  const found = follow(params, json, keys)
  if (type === "json") return `NULLIF(${found}, 'null')`
  const value = `(${found} ->> '$')`
  if (type === "decimal") return checked(unitsOfScientific(value), (v) => `length(${digitsOf(v)}) <= 65`)
  return read({ name: "", field: "", type, nullable, sensitive: false }, value)
}

const write: ExpressionDialect["write"] = (value, scale) => {
  const { sql, type } = value
  if (type === "decimal") return textOf(sql, value.scale!, scale === undefined)
  if (type === "timestamp") return `strftime('%Y-%m-%dT%H:%M:%fZ', ${timeOf(sql)})`
  // Adding 0 turns -0 into 0.
  return type === "float" ? `(${sql} + 0.0)` : comparable(value, value)
}

export const sqliteExpressions: ExpressionDialect = {
  ...numbers,
  ...text,
  ...time,
  enclose,
  hoist: (sql) => (sql.startsWith("(SELECT ") ? subquery(sql.slice(1, -1)) : sql),
  read,
  write,
  argument: (value) => write(value, value.scale),
  constant,
  comparable,
  extreme: (fn, value, from) =>
    withNames((name) => {
      if (value.type !== "decimal" || isShort(value.precision!))
        return `(SELECT ${fn}(${comparable(value, value)}) ${from})`
      const v = name("v")
      const size = value.precision!
      return `(SELECT substr(${fn}(${sortKey(v, size)} || ${v}), ${size + 2}) FROM ${eachValue(value.sql, v, from)})`
    }),
  path
}
