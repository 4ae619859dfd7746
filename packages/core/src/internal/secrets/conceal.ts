/** Keeps secrets out of the messages of schemas, since a check of the user's own may quote the value. */
import { Predicate, Redacted } from "effect"
import { Invalid } from "../model/fit.ts"

const hidden = "Invalid value"

/** Values are checked to this depth before any schema sees them. */
const maxDepth = 128

const isPlain = (value: object): boolean =>
  Array.isArray(value) || [Object.prototype, null].includes(Object.getPrototypeOf(value))

/** The secrets in a value as text, or `undefined` if one is an object whose text cannot be known. */
const textsIn = (root: unknown, isSecret: boolean, keys: ReadonlySet<PropertyKey>): Array<string> | undefined => {
  const texts: Array<string> = []
  const seen = new Set<unknown>()
  const collect = (value: unknown, secret: boolean, depth: number): boolean => {
    if (Redacted.isRedacted(value)) return collect(Redacted.value(value), true, depth + 1)
    if (!Predicate.isObjectOrArray(value)) {
      if (secret && value !== "" && Predicate.isNotNullish(value)) texts.push(String(value))
      return true
    }
    if (depth > maxDepth || (secret && !isPlain(value))) return false
    if (!secret && seen.has(value)) return true
    if (secret && seen.has(value)) return false
    seen.add(value)
    if (ArrayBuffer.isView(value)) return true
    if (secret && !Array.isArray(value)) texts.push(...Object.keys(value).filter((key) => key !== ""))
    // A map has its contents as items, and an `Option`, which is iterable too, has them as properties.
    const items = Predicate.isIterable(value) && !Array.isArray(value) ? [...value] : []
    return (
      Object.entries(value).every(([key, item]) => collect(item, secret || keys.has(key), depth + 1)) &&
      items.every((item) => collect(item, secret, depth + 1))
    )
  }
  return collect(root, isSecret, 0) ? texts : undefined
}

const quotes = (message: string, secret: string): boolean =>
  [secret, secret.trim() || secret, JSON.stringify(secret).slice(1, -1)].some((text) =>
    message.toLowerCase().includes(text.toLowerCase())
  )

/**
 * Replaces each message that quotes a secret of `value`. `secrets` is `"all"` when the value is one, or else the keys
 * that hold one; what a `Redacted` holds always counts.
 */
export const conceal = (problem: Invalid, value: unknown, secrets: "all" | ReadonlySet<PropertyKey>): Invalid => {
  const keys = secrets === "all" ? new Set<PropertyKey>() : secrets
  const texts = textsIn(value, secrets === "all", keys)
  return new Invalid(
    problem.problems.map(({ path, message }) => {
      // Inside a secret, the keys of a record are secret too.
      const end = path.findIndex((key) => keys.has(key))
      return {
        path: end < 0 ? path : path.slice(0, end + 1),
        message: texts === undefined || texts.some((text) => quotes(message, text)) ? hidden : message
      }
    })
  )
}
