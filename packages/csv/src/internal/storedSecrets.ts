/** An export leaves out the secrets inside a field. When its rows are upserted, the stored secrets are put back. */
import { Effect, Equal, Option, Predicate, Result } from "effect"
import { Pipe, type Repository, type Store, ValidationError } from "effect-repository"
import { type Codec, type Decoded, decodeOver, formsOf, type Matching } from "#secrets"

type Field = Repository.FieldDescription
type Row = Record<string, unknown>

export const lacksSecrets =
  "Invalid value, or one that lacks its secrets; an export has them only with `includeSensitive`"

const matching: Matching = {
  edits: false,
  ambiguous:
    "Has changed so that the stored secrets cannot be matched to it; put them in the cell, or leave the field unread in `columns`"
}

/** JSON that is not a valid value as it is, but may be with the stored secrets. */
export class Incomplete {
  // Private, so that no pipe's log can show it.
  readonly #json: string
  constructor(json: string) {
    this.#json = json
  }
  get json(): string {
    return this.#json
  }
}

/** The field's values as a cell holds them, with JSON parsed. */
const codecOf = ({ name, column, encode, encodePublic, decode }: Field): Codec => {
  const isJson = column.type === "json"
  const parsed = (stored: Store.Value): unknown => (isJson && Predicate.isString(stored) ? JSON.parse(stored) : stored)
  return {
    whole: (value) => Result.map(encode(value), parsed),
    visible: (value) => Result.map(encodePublic(value), parsed),
    decode: (json) =>
      Result.mapError(decode(isJson ? JSON.stringify(json) : (json as Store.Value)), () => [
        { field: name, message: lacksSecrets }
      ])
  }
}

/** The value to write, or `undefined` to leave the stored one as it is. */
const completed = (field: Field, value: unknown, row: Row | undefined): Decoded => {
  const codec = codecOf(field)
  const over = (json: unknown) =>
    row === undefined ? codec.decode(json) : decodeOver(field, codec, json, row[field.name], matching)
  if (value instanceof Incomplete) return over(JSON.parse(value.json))
  const forms = formsOf(codec, value)
  // A cell that is empty, or has secrets of its own, replaces the whole value.
  const replaces = forms === undefined || forms.whole === null || !Equal.equals(forms.whole, forms.visible)
  return row === undefined || replaces ? Result.succeed(value) : over(forms.whole)
}

/** The pipe for an upsert, if the model has a field that is partly secret. */
export const keepStoredSecrets = ({ fields, table }: Repository.Description): Pipe.Any | undefined => {
  const partlySecret = fields.filter(({ secrets }) => secrets === "some")
  if (partlySecret.length === 0) return undefined
  return Pipe.make<Row>()((next) =>
    Effect.fnUntraced(function* (input) {
      const row = Option.getOrUndefined(yield* (yield* Pipe.current).stored)
      const data: Row = { ...input }
      for (const field of partlySecret.filter(({ name }) => input[name] !== undefined)) {
        const value = completed(field, input[field.name], row)
        if (Result.isFailure(value)) return yield* new ValidationError({ table: table.name, issues: value.failure })
        if (value.success === undefined) delete data[field.name]
        else data[field.name] = value.success
      }
      return yield* next(data)
    })
  )
}
