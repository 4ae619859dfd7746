/** Keeps the secrets inside a field when a client, which never saw them, sends the rest of it back. */
import { Equal, Result } from "effect"
import type { Store, ValidationIssue } from "effect-repository"
import type { Field } from "../query/rules.ts"
import { AmbiguousItem, type Forms, restoreSecrets } from "./json.ts"

export type Decoded = Result.Result<unknown, ReadonlyArray<ValidationIssue>>

/** A way to write a field's value as JSON. */
export interface Encoding {
  readonly whole: (value: unknown) => Result.Result<unknown, unknown>
  readonly visible: (value: unknown) => Result.Result<unknown, unknown>
  readonly decodeVisible: (json: unknown) => Result.Result<unknown, unknown>
}

type Decoder = Pick<Encoding, "whole" | "visible"> & { readonly decode: (json: unknown) => Decoded }

export const formsOf = ({ whole, visible }: Pick<Encoding, "whole" | "visible">, value: unknown): Forms | undefined =>
  Result.getOrUndefined(Result.all({ whole: whole(value), visible: visible(value) }))

const refused = ({ name }: Field, message: string): Decoded => Result.fail([{ field: name, message }])

/** In another member of a union, the place of a secret may be public. Such a secret must not be carried over. */
const restoreIn = (field: Field, encoding: Decoder, sent: unknown, stored: Forms | undefined): Decoded => {
  let merged = stored === undefined ? sent : restoreSecrets(sent, stored)
  for (let attempt = 0; attempt < 3; attempt++) {
    const value = encoding.decode(merged)
    if (Result.isFailure(value) || Equal.equals(merged, sent)) return value
    const forms = formsOf(encoding, value.success)
    if (forms === undefined) break
    const stillSecret = restoreSecrets(sent, forms)
    if (Equal.equals(stillSecret, merged)) return value
    merged = stillSecret
  }
  return refused(field, "Expected the whole value, with its secrets")
}

const storedEncoding = (field: Field): Decoder => ({
  whole: field.encode,
  visible: field.encodePublic,
  decode: (stored) => Result.orElse(field.decode(stored as Store.Value), (reason) => refused(field, reason))
})

const restore = (field: Field, body: Decoder, sent: unknown, stored: unknown): Decoded => {
  if (Equal.equals(body.visible(stored), Result.succeed(sent))) return Result.succeed(undefined)
  const forms = formsOf(body, stored)
  const value = restoreIn(field, body, sent, forms)
  const echoed = forms && Result.getOrUndefined(Result.map(body.decode(forms.whole), field.encode))
  if (Result.isFailure(value) || Equal.equals(echoed, field.encode(stored))) return value
  // The body's schema has no place for some of the secrets, so they go back in the form in which they are stored.
  const encoding = storedEncoding(field)
  const encoded = Result.orElse(encoding.whole(value.success), () => encoding.visible(value.success))
  return Result.isFailure(encoded) ? value : restoreIn(field, encoding, encoded.success, formsOf(encoding, stored))
}

/**
 * Decodes `sent`. A secret that it leaves out comes from `stored`, the field's value in the row to update. Gives
 * `undefined` when nothing changes.
 */
export const decodeOver = (field: Field, body: Decoder, sent: unknown, stored: unknown): Decoded => {
  try {
    return Result.mapError(restore(field, body, sent, stored), (issues) =>
      issues.map((issue) => ({ ...issue, message: field.conceal(issue.message, stored) }))
    )
  } catch (error) {
    if (!(error instanceof AmbiguousItem)) throw error
    return refused(field, "Cannot tell which stored items these are: send their secrets, or change one item at a time")
  }
}
