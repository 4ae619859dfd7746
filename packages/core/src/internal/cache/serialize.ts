/** Rows as JSON text, with the values that JSON lacks. */
import { Result } from "effect"
import * as Base64 from "effect/encoding/Base64"
import type { Row, Value } from "../../Store.ts"

type Packed = string | number | boolean | null | readonly [kind: "bigint" | "number" | "bytes", text: string]

const packValue = (value: Value): Packed => {
  if (typeof value === "bigint") return ["bigint", String(value)]
  // A table that others write may hold these, and JSON would turn them into NULL.
  if (typeof value === "number" && !Number.isFinite(value)) return ["number", String(value)]
  return value instanceof Uint8Array ? ["bytes", Base64.encode(value)] : value
}

const unpackValue = (value: Packed): Value => {
  if (typeof value !== "object" || value === null) return value
  const [kind, text] = value
  return kind === "bigint" ? BigInt(text) : kind === "number" ? Number(text) : Result.getOrThrow(Base64.decode(text))
}

/** Gives up as soon as the text is longer than `maxLength`. */
export const pack = (rows: ReadonlyArray<Row>, maxLength: number): string | undefined => {
  let text = ""
  for (const row of rows) {
    text += (text === "" ? "" : ",") + JSON.stringify(row.map(packValue))
    if (text.length > maxLength) return undefined
  }
  return `[${text}]`
}

export const unpack = (text: string): Array<Row> =>
  (JSON.parse(text) as Array<Array<Packed>>).map((row) => row.map(unpackValue))
