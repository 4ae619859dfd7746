/** An export leaves out the secrets inside a field. When its rows are upserted, the stored secrets are put back. */
import { Effect, Equal, Option, Predicate, Result } from "effect"
import { Pipe, type Repository, ValidationError } from "effect-repository"

type Field = Repository.FieldDescription
type Row = Record<string, unknown>

export const lacksSecrets =
  "Invalid value, or one that lacks its secrets; an export has them only with `includeSensitive`"

const cannotMatch =
  "Has changed so that the stored secrets cannot be matched to it; put them in the cell, or leave the field unread in `columns`"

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

/** Items have no names, so only one that is unchanged can be told from the others. */
const restoreItems = (given: Array<unknown>, stored: Array<unknown>, shown: Array<unknown>): Option.Option<unknown> => {
  const left = new Set(shown.keys())
  let hasNew = false
  const items = given.map((item) => {
    for (const i of left) if (Equal.equals(shown[i], item) && left.delete(i)) return stored[i]
    hasNew = true
    return item
  })
  return hasNew && [...left].some((i) => !Equal.equals(shown[i], stored[i])) ? Option.none() : Option.some(items)
}

/** `shown` is `stored` as an export writes it. What `given` clears or removes goes with its secrets. */
const restore = (given: unknown, stored: unknown, shown: unknown): Option.Option<unknown> => {
  if (Equal.equals(given, shown)) return Option.some(stored)
  if (given === null || Equal.equals(stored, shown)) return Option.some(given)
  if (Array.isArray(given) && Array.isArray(stored) && Array.isArray(shown) && stored.length === shown.length) {
    return restoreItems(given, stored, shown)
  }
  if (!Predicate.isObject(given) || !Predicate.isObject(stored) || !Predicate.isObject(shown)) return Option.none()
  const secrets = Object.entries(stored).filter(([key]) => !Object.hasOwn(shown, key))
  const entries = Object.entries(given).map(([key, value]) =>
    Option.map(
      Object.hasOwn(shown, key) ? restore(value, stored[key], shown[key]) : Option.some(value),
      (restored): [string, unknown] => [key, restored]
    )
  )
  return Option.map(Option.all(entries), (own) => Object.fromEntries([...secrets, ...own]))
}

/** The value to write, or `undefined` to leave the stored one as it is. */
const completed = (field: Field, value: unknown, row: Row | undefined): Result.Result<unknown, string> => {
  const unchanged = value instanceof Incomplete ? Result.fail(lacksSecrets) : Result.succeed(value)
  if (row === undefined) return unchanged
  const parsed = (encoded: Result.Result<unknown, string>): unknown => {
    const stored = Result.getOrUndefined(encoded)
    return field.column.type === "json" && Predicate.isString(stored) ? JSON.parse(stored) : stored
  }
  const given = value instanceof Incomplete ? JSON.parse(value.json) : parsed(field.encode(value))
  const hasOwnSecrets = !(value instanceof Incomplete) && !Equal.equals(given, parsed(field.encodePublic(value)))
  if (given === undefined || hasOwnSecrets) return unchanged
  const stored = parsed(field.encode(row[field.name]))
  const restored = restore(given, stored, parsed(field.encodePublic(row[field.name])))
  if (Option.isNone(restored)) return Result.fail(cannotMatch)
  if (Equal.equals(restored.value, given)) return unchanged
  if (Equal.equals(restored.value, stored)) return Result.succeed(undefined)
  return Result.mapError(field.decode(JSON.stringify(restored.value)), () => lacksSecrets)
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
        if (Result.isFailure(value)) {
          return yield* new ValidationError({
            table: table.name,
            issues: [{ field: field.name, message: value.failure }]
          })
        }
        if (value.success === undefined) delete data[field.name]
        else data[field.name] = value.success
      }
      return yield* next(data)
    })
  )
}
