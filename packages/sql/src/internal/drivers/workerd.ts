/** What D1 and Durable Objects share: Cloudflare's build of SQLite, with its limits. */
import * as Hex from "effect/encoding/Hex"
import type { Statement } from "../dialect/statement.ts"
import { type Driver, withReturning } from "./driver.ts"
import { withLongSearch } from "./longSearch.ts"

/** The platform's limit. More values than this share parameters, as JSON arrays. */
const maxBound = 100
const maxPatternBytes = 50

/** A number is bound as a double, and a bigint not at all. `+` drops the affinity that the cast would add. */
const bound = (value: unknown, placeholder: string): string =>
  typeof value === "bigint" ? `+CAST(${placeholder} AS INTEGER)` : placeholder

const jsonOf = (value: unknown): string => {
  if (value instanceof Uint8Array) return `"${Hex.encode(value)}"`
  if (typeof value === "number") return value.toExponential(19)
  return typeof value === "bigint" ? String(value) : JSON.stringify(value)
}

const isSmall = (value: unknown): boolean =>
  !(typeof value === "string" || value instanceof Uint8Array) || value.length <= 2000

/** Large values keep a parameter of their own while there is room, since JSON makes them larger still. */
const packed = (values: ReadonlyArray<unknown>): readonly [params: Array<unknown>, sql: Array<string>] => {
  const alone = new Set(values.flatMap((value, i) => (isSmall(value) ? [] : [i])).slice(0, maxBound / 2))
  const size = Math.ceil(values.length / (maxBound - alone.size))
  const params: Array<unknown> = [...alone].map((i) => values[i])
  const arrays: Array<Array<string>> = []
  let own = 0
  const sql = values.map((value, i) => {
    if (alone.has(i)) return `?${++own}`
    if (arrays.length === 0 || arrays.at(-1)!.length === size) arrays.push([])
    const item = `(?${alone.size + arrays.length}->>${arrays.at(-1)!.push(jsonOf(value)) - 1})`
    return value instanceof Uint8Array ? `unhex${item}` : item
  })
  return [[...params, ...arrays.map((items) => `[${items.join()}]`)], sql]
}

const finish = ({ text, params }: Statement): Statement => {
  const parts = text.split("\0")
  const used = [...new Set(parts.filter((_, i) => i % 2 === 1))]
  if (used.length === 0) return { text, params }
  const values = used.map((position) => params[Number(position)])
  const [given, sql] =
    values.length > maxBound
      ? packed(values)
      : [
          values.map((value) => (typeof value === "bigint" ? String(value) : value)),
          values.map((value, i) => bound(value, `?${i + 1}`))
        ]
  const byPosition = new Map(used.map((position, i) => [position, sql[i]]))
  return { text: parts.map((part, i) => (i % 2 === 1 ? byPosition.get(part) : part)).join(""), params: given }
}

export const workerd: Driver = (_, { match }) => ({
  finish,
  match: withLongSearch(match, maxPatternBytes),
  // A statement may be 100,000 bytes long, and compile to 25,000 instructions.
  maxParams: 2000,
  maxRow: { bytes: 2_000_000, advice: "that is Cloudflare's limit" },
  counted: withReturning
})
