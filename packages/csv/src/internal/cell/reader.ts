/** Prepares, once for each column, the function from a cell to the value of its field. */
import { Result, SchemaAST } from "effect"
import type { Repository, Store } from "effect-repository"
import * as Base64 from "effect/encoding/Base64"
import * as Hex from "effect/encoding/Hex"
import type { Format } from "../../ImportOptions.ts"
import type { Cell } from "../file/tokenizer.ts"
import { unguard } from "../formula.ts"
import { longestNullMarker, meansNoValue, nullMarkers } from "../nullMarkers.ts"
import type { Options } from "../options.ts"
import { Incomplete, lacksSecrets } from "../storedSecrets.ts"
import type { Warn } from "../warnings.ts"
import { type Observer, Unreadable } from "./convention.ts"
import { dateReader } from "./date.ts"
import { numberReader, type NumberStyle } from "./number.ts"

export interface CellReader {
  /** Gives the model's value, `undefined` to leave the field out, or an `Unreadable`. Throws `InvalidCsv`. */
  readonly read: (cell: Cell | undefined, line: number, isQuoted: boolean) => unknown
  readonly observer: Observer | undefined
}

type Read = (cell: string, line: number) => Store.Value | Unreadable

const booleans = new Map([
  ..."true t yes y on 1 wahr ja vrai oui verdadero sí si vero verdadeiro sim waar"
    .split(" ")
    .map((word) => [word, true] as const),
  ..."false f no n off 0 falsch nein faux non falso não onwaar nee".split(" ").map((word) => [word, false] as const)
])

const notABoolean = new Unreadable("Expected true or false, yes or no, 1 or 0")
const notBytes = new Unreadable("Expected bytes, as \\x and hex digits or as Base64")
const notJson = new Unreadable("Expected JSON")
const noValue = new Unreadable("Expected a value, but the cell is empty")

const readBoolean: Read = (cell) => booleans.get(cell.toLowerCase()) ?? notABoolean

const readBytes: Read = (cell) => {
  if (/^(?:\\x|0x)(?:[\da-f]{2})*$/i.test(cell)) return Result.getOrElse(Hex.decode(cell.slice(2)), () => notBytes)
  // Bare hex digits are valid Base64 too, with another meaning.
  return /^[\da-f]+$/i.test(cell) ? notBytes : Result.getOrElse(Base64.decode(cell), () => notBytes)
}

const readJson: Read = (cell) => (Result.isSuccess(Result.try(() => JSON.parse(cell))) ? cell : notJson)

/** A field with a fixed set of texts takes them in any case, unless two differ only by it. */
const choiceReader = (choices: ReadonlyArray<string>) => (cell: string) => {
  if (choices.includes(cell)) return cell
  const alike = choices.filter((choice) => choice.toLowerCase() === cell.trim().toLowerCase())
  return alike.length === 1 ? alike[0] : cell
}

const textReader = ({ choices }: Store.Column, format: Format): Read => {
  const text = format.formulaGuard === false ? String : unguard
  const choose = choices && choiceReader(choices)
  return choose === undefined ? (cell) => text(cell) : (cell) => choose(text(cell))
}

const plainTags = ["String", "Number", "Boolean", "BigInt", "Literal", "Null", "Undefined"]

/** Whether the stored value is the model's value already. The write then checks it, once, after the pipes. */
const isPlain = (ast: SchemaAST.AST): boolean =>
  ast.encoding === undefined && (SchemaAST.isUnion(ast) ? ast.types.every(isPlain) : plainTags.includes(ast._tag))

const emptyValue = ({ column, insert, decode, encode }: Repository.FieldDescription): unknown => {
  if (!column.nullable) return insert === "required" ? noValue : undefined
  // `undefined` would leave a default in place, or the old value in an upsert.
  return Result.isSuccess(encode(null)) ? null : Result.getOrUndefined(decode(null))
}

/** Gives the check for each unquoted cell of a text column, which warns of the first that looks like NULL. */
const nullMarkerCheck = (
  { column, insert }: Repository.FieldDescription,
  { nullValues }: Format,
  subject: (cell: string) => string,
  warn: Warn
): ((cell: string, line: number) => void) => {
  let isDone = nullValues?.length === 0 || column.choices !== undefined
  return (cell, line) => {
    if (isDone || cell.length > longestNullMarker || !nullMarkers.has(cell)) return
    if (insert === "required" && cell !== "\\N") return
    isDone = true
    const reason = `${subject(cell)} is stored as text; if it means no value, list it in \`nullValues\``
    warn({ line, option: "nullValues", reason })
  }
}

export const cellReader = (
  field: Repository.FieldDescription,
  label: string | number,
  format: Options,
  numbers: NumberStyle,
  warn: Warn
): CellReader => {
  const { column } = field
  const subject = (cell: string) =>
    `${field.secrets !== "none" ? "the value" : JSON.stringify(cell)} in column ${JSON.stringify(label)}`
  const observing = ["integer", "bigint", "float", "decimal"].includes(column.type)
    ? numberReader(column, numbers, subject)
    : column.type === "timestamp" || column.type === "date"
      ? dateReader(column, format, subject)
      : undefined
  const others: Partial<Record<Store.ColumnType, Read>> = {
    boolean: readBoolean,
    bytes: readBytes,
    json: readJson,
    uuid: (cell) => cell
  }
  const parse = observing?.read ?? others[column.type] ?? textReader(column, format)

  const decode =
    column.type !== "json" && isPlain(field.schema.ast)
      ? undefined
      : (value: Store.Value) => {
          const decoded = field.decode(value)
          if (Result.isSuccess(decoded)) return decoded.success
          if (field.secrets !== "some" || column.type !== "json") return new Unreadable(decoded.failure)
          return format.upsert && !format.mapRow ? new Incomplete(String(value)) : new Unreadable(lacksSecrets)
        }

  const isText = column.type === "text"
  const empty = emptyValue(field)
  // A pipe would hash an empty password as it would any other.
  const emptyIsText = isText && empty === noValue && field.secrets === "none"
  const nulls = format.nullValues && new Set(format.nullValues)
  const checkText = nullMarkerCheck(field, format, subject, warn)
  /** The text to read, or `null` for a cell that counts as empty. */
  const contentOf = (cell: Cell | undefined, isQuoted = false): string | null => {
    if (cell === null || cell === undefined) return emptyIsText ? "" : null
    if (!(isQuoted && isText) && nulls?.has(cell.trim())) return null
    if (isText) return format.trimText ? cell.trim() || contentOf(null) : cell
    return (format.formulaGuard === false ? cell.trim() : unguard(cell.trim())) || null
  }

  return {
    observer: observing && {
      ...observing,
      observe: (cell, line) => {
        const content = contentOf(cell)
        if (content !== null) observing.observe(content, line)
      }
    },
    read: (cell, line, isQuoted) => {
      const content = contentOf(cell, isQuoted)
      if (content === null) return empty
      if (isText && !isQuoted) checkText(content, line)
      const value = parse(content, line)
      if (!(value instanceof Unreadable)) return decode === undefined ? value : decode(value)
      return meansNoValue(content)
        ? new Unreadable(`${value.reason}; if this means no value, list it in \`nullValues\``)
        : value
    }
  }
}
