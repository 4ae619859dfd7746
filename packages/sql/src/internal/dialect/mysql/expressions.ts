/** Expressions on MySQL and MariaDB. */
import type { Store } from "effect-repository"
import { type ExpressionDialect, firstItems, jsonPath } from "../expressions.ts"
import { isText } from "../queries.ts"
import { isoText } from "../serialize.ts"
import { param } from "../statement.ts"
import { asDecimal, failIf, numbers } from "./expressions/numbers.ts"
import { exactText, text } from "./expressions/text.ts"
import { time, wholeMilliseconds } from "./expressions/time.ts"
import { firstDay, zeroDay } from "./values.ts"

/** From text, or from whatever type an existing table has. */
const converted = ({ type, precision = 65, scale = 30 }: Store.Typed, sql: string): string => {
  switch (type) {
    case "integer":
    case "bigint":
      return `CAST(${sql} AS SIGNED)`
    case "float":
      return `(${sql} + 0e0)`
    case "decimal":
      return `CAST(${sql} AS DECIMAL(${Math.min(precision, 65)}, ${scale}))`
    case "boolean":
      return `(${sql} <> 0)`
    case "timestamp":
      return `CAST(${sql} AS DATETIME(6))`
    case "date":
      return `CAST(${sql} AS DATE)`
    case "bytes":
      return `CAST(${sql} AS BINARY)`
    default:
      return exactText(sql)
  }
}

const read: ExpressionDialect["read"] = (column, ref) => {
  if (column.type === "decimal" || column.type === "bytes") return ref
  if (column.zeroDate) return converted(column, `REPLACE(CAST(${ref} AS CHAR), '${zeroDay}', '${firstDay}')`)
  // The cast would turn a number from 2^63 into a negative one.
  if (column.unsigned) return `(${converted(column, ref)} + ${failIf(`${ref} > ${2n ** 63n - 1n}`)})`
  return converted(column, ref)
}

const serialize = ({ type, value }: Store.Constant): unknown => {
  if (value instanceof Uint8Array) return Buffer.from(value)
  if (type === "timestamp") return isoText(value as number).slice(0, -1)
  return typeof value === "boolean" ? Number(value) : type === "float" ? value : String(value)
}

const fromJsonText = (expression: Store.Path, sql: string): string => {
  switch (expression.type) {
    case "boolean":
      return `(${sql} IN ('true', '1'))`
    case "timestamp":
      return converted(expression, `REPLACE(${sql}, 'Z', '')`)
    case "decimal":
      return asDecimal(`${converted(expression, sql)} + ${failIf(`ABS(${sql}) >= 1e35`)}`, 30)
    default:
      return converted(expression, sql)
  }
}

const path: ExpressionDialect["path"] = (params, json, expression) => {
  const { keys, type } = expression
  const at = (length: number) => `JSON_EXTRACT(${json}, ${param(params, jsonPath(keys.slice(0, length)))})`
  const found = at(keys.length)
  const tests = [`JSON_TYPE(${found}) <> 'NULL'`, ...firstItems(keys).map((i) => `JSON_TYPE(${at(i)}) = 'ARRAY'`)]
  const value = type === "json" ? exactText(found) : fromJsonText(expression, `JSON_UNQUOTE(${found})`)
  return `IF(${tests.join(" AND ")}, ${value}, NULL)`
}

export const mysqlExpressions: ExpressionDialect = {
  ...numbers,
  ...text,
  ...time,
  read,
  // Adding 0 turns -0 into 0.
  write: (value) =>
    value.type === "float" ? `(${value.sql} + 0e0)` : isText(value) ? exactText(value.sql) : value.sql,
  argument: ({ sql }) => sql,
  constant: (params, constant) =>
    converted(constant, constant.value === null ? "NULL" : param(params, serialize(constant))),
  comparable: ({ sql, type }) => (type === "timestamp" ? wholeMilliseconds(sql) : sql),
  extreme: (fn, { sql }, from) => `(SELECT ${fn.toUpperCase()}(${sql}) ${from})`,
  path
}
