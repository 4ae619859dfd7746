/** Moves secrets between JSON values. A value's secrets are whatever its whole JSON has and its public JSON lacks. */
import { Array as Arr, Equal, Predicate, Result } from "effect"
import { append } from "../query/keys.ts"

/** One value in its two forms. */
export interface Forms {
  readonly whole: unknown
  readonly visible: unknown
}

/** Thrown when an item of a list lacks a secret, and nothing says which stored item it is. */
export class AmbiguousItem extends Error {}

const at = (value: unknown, key: PropertyKey): unknown =>
  Predicate.isObjectOrArray(value) && Object.hasOwn(value, key) ? Reflect.get(value, key) : undefined

const formsAt = ({ whole, visible }: Forms, key: PropertyKey): Forms => ({
  whole: at(whole, key),
  visible: at(visible, key)
})

/** A schema may keep an object as JSON text. */
const parse = (text: unknown): unknown =>
  typeof text === "string" ? Result.getOrUndefined(Result.try(() => JSON.parse(text))) : undefined

const parseForms = ({ whole, visible }: Forms): Forms => ({ whole: parse(whole), visible: parse(visible) })

const hasSecrets = ({ whole, visible }: Forms): boolean => !Equal.equals(whole, visible)

/** The same text for equal values, whatever the order of their keys. */
const canonical = (value: unknown): string =>
  JSON.stringify(value, (_, each) =>
    Predicate.isObject(each) ? Object.fromEntries(Object.entries(each).toSorted(([a], [b]) => (a < b ? -1 : 1))) : each
  )

const positionsBy = (keys: ReadonlyArray<string>): Map<string, Array<number>> => {
  const positions = new Map<string, Array<number>>()
  for (const [i, key] of keys.entries()) append(positions, key, i)
  return positions
}

/** Each unknown item is tried against this many kinds of stored item at most, which keeps the work linear. */
const maxShapes = 32

const shapeOf = ({ whole }: Forms): string =>
  JSON.stringify(whole, (_, each) => (Predicate.isObjectOrArray(each) ? each : 0))

/** Items are known by all that is public in them or, with `matchEdits`, by their `id` if they have one. */
const restoreItems = (
  sent: ReadonlyArray<unknown>,
  stored: ReadonlyArray<Forms>,
  matchEdits: boolean
): Array<unknown> => {
  const ids = stored.map(({ visible }) => at(visible, "id"))
  const byId = matchEdits && ids.every(Predicate.isNotNullish) && new Set(ids.map(canonical)).size === ids.length
  const identity = (item: unknown) => canonical((byId ? at(item, "id") : item) ?? null)
  const sentAt = positionsBy(sent.map(identity))
  const matches = new Map<number, Forms>()
  for (const [key, positions] of positionsBy(stored.map(({ visible }) => identity(visible)))) {
    const found = sentAt.get(key) ?? []
    if (positions.length > 1 && positions.length !== found.length) continue
    for (const [from, to] of Arr.zip(positions, found)) matches.set(to, stored[from])
  }
  const matched = new Set(matches.values())
  const unmatched = byId ? [] : stored.filter((each) => !matched.has(each) && hasSecrets(each))
  const shapes = [...new Map(unmatched.map((each) => [shapeOf(each), each])).values()]
  // One item that changed in place is an edit. After any larger change, a guess could give one item another's secret.
  const edited = matchEdits && sent.length === stored.length && sent.length - matches.size === 1
  return sent.map((item, i) => {
    if (matches.has(i)) return restoreSecrets(item, matches.get(i)!, matchEdits)
    if (edited && unmatched[0] === stored[i]) return restoreSecrets(item, stored[i], matchEdits)
    if (
      shapes.length > maxShapes ||
      shapes.some((each) => !Equal.equals(restoreSecrets(item, each, matchEdits), item))
    ) {
      throw new AmbiguousItem()
    }
    return item
  })
}

/** `sent`, with each stored secret that it leaves out put back in its place. */
export const restoreSecrets = (sent: unknown, stored: Forms, matchEdits: boolean): unknown => {
  const { whole, visible } = stored
  if (!hasSecrets(stored)) return sent
  if (Equal.equals(sent, visible)) return whole
  if (Array.isArray(sent) && Array.isArray(whole)) {
    return restoreItems(
      sent,
      whole.map((_, i) => formsAt(stored, i)),
      matchEdits
    )
  }
  if (Predicate.isObject(sent) && Predicate.isObject(whole) && Predicate.isObject(visible)) {
    const omitted = Object.entries(whole).filter(([key]) => !Object.hasOwn(visible, key) && !Object.hasOwn(sent, key))
    const given = Object.entries(sent).map(([key, value]) => [
      key,
      restoreSecrets(value, formsAt(stored, key), matchEdits)
    ])
    return Object.fromEntries([...given, ...omitted])
  }
  const inner = parse(sent)
  return Predicate.isObjectOrArray(inner) ? JSON.stringify(restoreSecrets(inner, parseForms(stored), matchEdits)) : sent
}

/** The whole JSON, less each secret that equals the one in `placeholder`, which has the same public part. */
export const removePlaceholders = (value: Forms, placeholder: unknown): unknown => {
  const { whole, visible } = value
  if (Equal.equals(whole, placeholder)) return visible
  if (visible === undefined || !hasSecrets(value)) return whole
  const inside = (key: PropertyKey) => removePlaceholders(formsAt(value, key), at(placeholder, key))
  if (Array.isArray(whole)) return whole.map((_, i) => inside(i))
  if (Predicate.isObject(whole)) {
    const entries = Object.keys(whole).map((key) => [key, inside(key)])
    return Object.fromEntries(entries.filter(([, each]) => each !== undefined))
  }
  const inner = parseForms(value)
  return Predicate.isObjectOrArray(inner.visible)
    ? JSON.stringify(removePlaceholders(inner, parse(placeholder)))
    : whole
}
