/**
 * Keeps the secrets inside a field when a request or a file, which never held them, brings the rest of it back. It is
 * the package's private import `#secrets`, and no public API.
 */
import { Equal, Result } from "effect"
import type { ValidationIssue } from "../../Errors.ts"
import type { FieldDescription as Field } from "../../repository/Description.ts"
import type { Value } from "../../store/Table.ts"
import { AmbiguousItem, type Forms, restoreSecrets } from "./json.ts"

export { removePlaceholders } from "./json.ts"

export type Decoded = Result.Result<unknown, ReadonlyArray<ValidationIssue>>

/** A way to write a field's value as JSON, with its secrets and without. */
export interface Encoder {
  readonly whole: (value: unknown) => Result.Result<unknown, unknown>
  readonly visible: (value: unknown) => Result.Result<unknown, unknown>
}

export interface Codec extends Encoder {
  readonly decode: (json: unknown) => Decoded
}

/** How the items of a list are matched to the stored ones. */
export interface Matching {
  /** Whether an item that has changed keeps its secrets, if its `id` or its place tells which one it is. */
  readonly edits: boolean
  /** The message for a list whose items cannot be matched. */
  readonly ambiguous: string
}

export const formsOf = ({ whole, visible }: Encoder, value: unknown): Forms | undefined =>
  Result.getOrUndefined(Result.all({ whole: whole(value), visible: visible(value) }))

const refused = ({ name }: Field, message: string): Decoded => Result.fail([{ field: name, message }])

/** In another member of a union, the place of a secret may be public. Such a secret must not be carried over. */
const restoreIn = (field: Field, codec: Codec, sent: unknown, stored: unknown, edits: boolean): Decoded => {
  const before = formsOf(codec, stored)
  let merged = before === undefined ? sent : restoreSecrets(sent, before, edits)
  for (let attempt = 0; attempt < 3; attempt++) {
    const value = codec.decode(merged)
    if (Result.isFailure(value) || Equal.equals(merged, sent)) return value
    const after = formsOf(codec, value.success)
    if (after === undefined) break
    const stillSecret = restoreSecrets(sent, after, edits)
    if (Equal.equals(stillSecret, merged)) return value
    merged = stillSecret
  }
  return refused(field, "Expected the whole value, with its secrets")
}

const storedCodec = (field: Field): Codec => ({
  whole: field.encode,
  visible: field.encodePublic,
  decode: (stored) => Result.orElse(field.decode(stored as Value), (reason) => refused(field, reason))
})

const restore = (field: Field, codec: Codec, sent: unknown, stored: unknown, edits: boolean): Decoded => {
  if (Equal.equals(codec.visible(stored), Result.succeed(sent))) return Result.succeed(undefined)
  const value = restoreIn(field, codec, sent, stored, edits)
  const echoed = Result.getOrUndefined(Result.map(Result.flatMap(codec.whole(stored), codec.decode), field.encode))
  if (Result.isFailure(value) || Equal.equals(echoed, field.encode(stored))) return value
  // The codec has no place for some of the secrets, so they go back in the form in which they are stored.
  const encoded = Result.orElse(field.encode(value.success), () => field.encodePublic(value.success))
  return Result.isFailure(encoded) ? value : restoreIn(field, storedCodec(field), encoded.success, stored, edits)
}

/**
 * Decodes `sent`. A secret that it leaves out comes from `stored`, the field's value in the row to update. Gives
 * `undefined` when nothing changes.
 */
export const decodeOver = (field: Field, codec: Codec, sent: unknown, stored: unknown, matching: Matching): Decoded => {
  try {
    return Result.mapError(restore(field, codec, sent, stored, matching.edits), (issues) =>
      issues.map((issue) => ({ ...issue, message: field.conceal(issue.message, stored) }))
    )
  } catch (error) {
    if (!(error instanceof AmbiguousItem)) throw error
    return refused(field, matching.ambiguous)
  }
}
