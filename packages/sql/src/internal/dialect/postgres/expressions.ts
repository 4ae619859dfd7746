/** Expressions on PostgreSQL and PGlite. */
import type { Store } from "effect-repository"
import { type ExpressionDialect, firstItems, type Operand } from "../expressions.ts"
import { isText } from "../queries.ts"
import { isoText } from "../serialize.ts"
import { aggregated, numbers } from "./expressions/numbers.ts"
import { text } from "./expressions/text.ts"
import { readTime, time } from "./expressions/time.ts"
import { param } from "./values.ts"

/** The type that an expression works in, whichever an existing table has. */
const types: Readonly<Record<Store.ColumnType, string>> = {
  text: "text",
  uuid: "text",
  integer: "int8",
  bigint: "int8",
  float: "float8",
  decimal: "numeric",
  boolean: "boolean",
  timestamp: "timestamp",
  date: "date",
  bytes: "bytea",
  json: "jsonb"
}

const collated = (value: Operand): string => (isText(value) ? `(${value.sql} COLLATE "C")` : value.sql)

const path: ExpressionDialect["path"] = (params, json, { keys, type }) => {
  const steps = keys.map((key) => ` -> ${typeof key === "number" ? key : `${param(params, key)}::text`}`)
  const at = (length: number) => json + steps.slice(0, length).join("")
  const value =
    type === "json"
      ? `NULLIF(${at(keys.length)}, 'null')`
      : `(${at(keys.length - 1)}${steps[keys.length - 1].replace("->", "->>")})::${type === "decimal" ? "numeric(65, 30)" : types[type]}`
  const lists = firstItems(keys).map((i) => `jsonb_typeof(${at(i)}) = 'array'`)
  return lists.length === 0 ? value : `(CASE WHEN ${lists.join(" AND ")} THEN ${value} END)`
}

export const postgresExpressions: ExpressionDialect = {
  ...numbers,
  ...text,
  ...time,
  read: ({ type }, ref) => (type === "timestamp" ? readTime(ref) : `${ref}::${types[type]}`),
  // Adding 0 turns -0 into 0.
  write: (value) => (value.type === "float" ? `(${value.sql} + 0)` : collated(value)),
  argument: ({ sql, type }) =>
    type === "timestamp" ? `${sql} AT TIME ZONE 'UTC'` : type === "uuid" ? `${sql}::uuid` : sql,
  constant: (params, { type, value }) => {
    if (value === null) return `NULL::${types[type]}`
    // PGlite would encode a parameter of the type jsonb once more.
    if (type === "json") return `${param(params, value)}::text::jsonb`
    const given = type === "timestamp" ? isoText(value as number) : type === "float" ? String(value) : value
    return `${param(params, given)}::${types[type]}`
  },
  comparable: (value) => (value.type === "timestamp" ? `date_trunc('milliseconds', ${value.sql})` : collated(value)),
  extreme: (fn, value, from) => aggregated(`${fn}(${collated(value)})`, from),
  path
}
