/** Stored values as an audit entry writes them, in SQL. It has to agree with `changes/src/internal/audit/values.ts`. */
import type { Store } from "effect-repository"
import type { ColumnRules } from "./tables.ts"
import { withinDouble } from "./values.ts"

type Sql = (ref: string) => string

export interface Form {
  /** A value that `to_json` writes in the entry's form. */
  readonly value: Sql
  /** The value as text, for a type that can be in a label. */
  readonly text?: Sql
  /** A value that is distinct from another just when the field has changed. */
  readonly compared: Sql
}

const itself: Sql = (ref) => ref
const asText: Sql = (ref) => `${ref}::text`

/** Of a type that JSON holds as a string. */
const quoted = (text: Sql, compared: Sql = itself): Form => ({ value: text, text, compared })

// The column's own collation may take two spellings to be equal.
const bytewise: Sql = (ref) => `(${ref}::text COLLATE "C")`

/** A session can ask for rounded floats. Seventeen digits always read back as the same number. */
const exactFloat: Sql = (ref) =>
  `CASE WHEN (SELECT current_setting('extra_float_digits')::int < 1) AND abs(${ref}) < 'Infinity'
    THEN to_char(${ref} + 0, '9.9999999999999999EEEE')::json ELSE to_json(${ref} + 0) END`

const isoPattern = (fraction: string): string => `'YYYY-MM-DD"T"HH24:MI:SS.${fraction}"Z"'`

const isoTime =
  ({ type, modifier }: ColumnRules): Sql =>
  (ref) => {
    const utc = type === "timestamp with time zone" ? `(${ref} AT TIME ZONE 'UTC')` : ref
    const time = withinDouble(utc)
    const iso =
      modifier >= 0 && modifier <= 3
        ? `to_char(${utc}, ${isoPattern("MS")})`
        : `to_char(${time}, CASE WHEN date_trunc('milliseconds', ${utc}) = ${time} THEN ${isoPattern("MS")} ELSE ${isoPattern("US")} END)`
    // `to_char` would give NULL for infinity, and drop "BC".
    return `CASE WHEN ${ref} BETWEEN '0001-01-01Z' AND '9999-12-31 23:59:59.999999Z' THEN ${iso} ELSE to_json(${utc}) #>> '{}' END`
  }

const wholeTypes = ["smallint", "integer", "bigint"]

/** `undefined` where the live column's type is not one that the field's values are sure to be read from unchanged. */
export const formOf = (column: Store.Column, live: ColumnRules, isArray: boolean): Form | undefined => {
  const among = (types: ReadonlyArray<string>, form: Form) => (types.includes(live.type) ? form : undefined)
  switch (column.type) {
    case "text":
    case "uuid":
      return quoted(asText, bytewise)
    case "integer":
      return among(wholeTypes, { value: itself, text: asText, compared: itself })
    case "bigint":
      return among(wholeTypes, quoted(asText))
    case "float":
      return among(["double precision"], { value: exactFloat, compared: itself })
    case "decimal":
      return among(
        ["numeric"],
        quoted((ref) => `round(${ref}, GREATEST(min_scale(${ref}), ${column.scale ?? 0}))::text`)
      )
    case "boolean":
      return among(["boolean"], { value: itself, text: asText, compared: itself })
    case "timestamp":
      return among(["timestamp with time zone", "timestamp without time zone"], quoted(isoTime(live)))
    case "date":
      return among(["date"], { value: itself, text: (ref) => `(to_json(${ref}) #>> '{}')`, compared: itself })
    case "bytes":
      return among(
        ["bytea"],
        quoted((ref) => `replace(encode(${ref}, 'base64'), chr(10), '')`)
      )
    case "json": {
      // Only `jsonb` compares objects whatever the order of their keys, and not every `json` can be cast to it.
      if (!isArray) return among(["jsonb"], { value: itself, compared: itself })
      const items: Sql = column.items === "string" ? (ref) => `${ref}::text[]` : itself
      return { value: items, compared: (ref) => `to_jsonb(${items(ref)})` }
    }
  }
}
