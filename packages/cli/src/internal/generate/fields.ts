/** Reads `--fields "title:string,price:decimal(8,2),authorId:int?:references(Authors)"`. */
import { Effect } from "effect"
import { type Failure, usageError } from "../failure.ts"
import { camel, isReservedField } from "./names.ts"
import { type Field, fitsDecimal, literals, nullable, schemas } from "./repository.ts"
import { call, type Code } from "./source.ts"

export interface GivenField extends Field {
  readonly unique: boolean
  readonly index: boolean
  readonly references: string | undefined
  /** Whether every value of it can be the id of a tenant. */
  readonly fitsTenant: boolean
}

const types = new Map<string, Code>([
  ["string", schemas.text],
  ["text", schemas.text],
  ["int", schemas.integer],
  ["integer", schemas.integer],
  ["bigint", schemas.bigint],
  ["float", schemas.float],
  ["decimal", "Column.decimal(10, 2)"],
  ["boolean", schemas.boolean],
  ["bool", schemas.boolean],
  ["date", schemas.date],
  ["datetime", schemas.timestamp],
  ["timestamp", schemas.timestamp],
  ["uuid", schemas.uuid],
  ["json", schemas.json],
  ["bytes", schemas.bytes]
])

const typeList =
  "string, string(LENGTH), int, bigint, float, decimal, decimal(PRECISION,SCALE), boolean, date, datetime, uuid, " +
  "json, bytes or enum(A,B)"

const schemaOf = (type: string): Code | undefined => {
  const [, name, inside] = /^(\w+)\((.+)\)$/s.exec(type) ?? []
  if (name === undefined) return types.get(type)
  const args = inside.split(/[,|]/).map((arg) => arg.trim())
  if (name === "enum") return args.includes("") ? undefined : literals([...new Set(args)])
  if (!args.every((arg) => /^\d{1,9}$/.test(arg))) return undefined
  const [size, scale = 0] = args.map(Number)
  if (name === "string" && args.length === 1 && size > 0) return `Schema.String.check(Schema.isMaxCodePoints(${size}))`
  const isDecimal = name === "decimal" && args.length <= 2 && fitsDecimal(size, scale)
  return isDecimal ? `Column.decimal(${size}, ${scale})` : undefined
}

/** Splits at a separator that is not inside parentheses. */
const split = (text: string, separator: string): Array<string> => {
  const parts = [""]
  let inside = false
  for (const character of text) {
    if (character === "(" || character === ")") inside = character === "("
    if (character === separator && !inside) parts.push("")
    else parts[parts.length - 1] += character
  }
  return parts.map((part) => part.trim())
}

const parseField = (text: string): Effect.Effect<GivenField, Failure> => {
  const refuse = (reason: string) => Effect.fail(usageError(`--fields: "${text}" ${reason}`))
  const parts = split(text, ":")
  const [given, type = "", ...modifiers] = parts.map((part) => part.replace(/\?$/, ""))
  if (!/^\p{ID_Start}\p{ID_Continue}*$/u.test(given)) return refuse("must start with a name, as in title:string")
  const name = given.includes("_") ? camel(given) : given
  if (isReservedField(name)) return refuse("has a name that every object uses; choose another")
  const base = schemaOf(type)
  if (base === undefined) return refuse(`needs a type after the colon: ${typeList}`)
  const references = modifiers.map((each) => /^references\((.+)\)$/.exec(each)?.[1]).find(Boolean)
  const unknown = modifiers.find(
    (each) => !["unique", "index", "sensitive", `references(${references})`].includes(each)
  )
  if (unknown !== undefined) {
    return refuse(`has the unknown modifier "${unknown}"; use unique, index, sensitive or references(Repository)`)
  }
  if (base === schemas.json && modifiers.some((each) => each !== "sensitive")) {
    return refuse("is JSON, which cannot be unique, indexed or a reference")
  }
  const schema = parts.some((part) => part.endsWith("?")) ? nullable(base) : base
  return Effect.succeed({
    name,
    schema: modifiers.includes("sensitive") ? call("Model.Sensitive", schema) : schema,
    unique: modifiers.includes("unique"),
    index: modifiers.includes("index"),
    references,
    fitsTenant: schema === base && /^(string|text|int|integer|bigint|uuid)\b/.test(type)
  })
}

export const parseFields = (text: string): Effect.Effect<Array<GivenField>, Failure> =>
  Effect.forEach(
    split(text, ",").filter((part) => part !== ""),
    parseField
  )
