/** What stands in for the secrets that a resource never sends, and how it is kept from being written back. */
import { Equal, Result } from "effect"
import { type Repository, type Store, StoreValue } from "effect-repository"
import { formsOf, removePlaceholders } from "#secrets"
import { type Field, fieldNamed, invalidOption } from "../query/rules.ts"
import type { Encoding } from "../resource/body.ts"

/** From the part of a field's value that was sent, if any, to the stored form of the whole. */
export type Placeholder = (visible?: unknown) => Result.Result<Store.Value, string>

export type Placeholders = ReadonlyMap<string, Placeholder>

const placeholderOf = (description: Repository.Description, name: string, given: unknown): Placeholder => {
  const { secrets, encode } = fieldNamed(description, "placeholders", name)
  if (secrets === "none") invalidOption(description, `"${name}" is not sensitive, so it needs no placeholder`)
  if (secrets === "some") {
    return typeof given === "function"
      ? (visible) => encode(given(visible))
      : invalidOption(
          description,
          `only part of "${name}" is secret, so its placeholder must be a function of the rest`
        )
  }
  const stored = Result.getOrElse(encode(given), (reason) =>
    invalidOption(description, `the placeholder of "${name}" is invalid: ${reason}`)
  )
  return () => Result.succeed(stored)
}

export const placeholdersOf = (description: Repository.Description, given: object = {}): Placeholders =>
  new Map(Object.entries(given).map(([name, value]) => [name, placeholderOf(description, name, value)]))

/** For a field that is secret as a whole. */
export const isPlaceholder = ({ encode }: Field, placeholder: Placeholder, value: unknown): boolean =>
  Equal.equals(Result.map(encode(value), StoreValue.identity), Result.map(placeholder(), StoreValue.identity))

/** The JSON of a partly secret value without its placeholders, in whose places the resource keeps what is stored. */
export const withoutPlaceholders = (
  field: Field,
  encoding: Encoding,
  placeholder: Placeholder,
  value: unknown
): Result.Result<unknown, unknown> =>
  Result.gen(function* () {
    const forms = { whole: yield* encoding.whole(value), visible: yield* encoding.visible(value) }
    const filled = yield* field.decode(yield* placeholder(yield* encoding.decodeVisible(forms.visible)))
    return removePlaceholders(forms, formsOf(encoding, filled)?.whole)
  })
