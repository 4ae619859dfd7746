/**
 * A `WeakMap` for keys that are made for one request, such as a view. A real one keeps each value, and so often its key,
 * until a full collection. This keeps the value in a private field of the key, which a copy of the key does not get.
 */
export type Attachment<K extends object, V> = Pick<WeakMap<K, V>, "get" | "has"> & {
  readonly set: (key: K, value: V) => void
}

/** A subclass adds its fields to the object that it is given. */
// oxlint-disable-next-line typescript/no-extraneous-class
class Adopting {
  constructor(key: object) {
    return key
  }
}

export const attachment = <K extends object, V>(): Attachment<K, V> => {
  const frozen = new WeakMap<K, V>()
  class Holder extends Adopting {
    #value: V | undefined
    static has = (key: K): boolean => Object(key) === key && (#value in key || frozen.has(key))
    static get = (key: K): V | undefined => (Object(key) === key && #value in key ? key.#value : frozen.get(key))
    static set = (key: K, value: V): void => {
      if (#value in key) key.#value = value
      else if (Object.isExtensible(key)) new Holder(key).#value = value
      else frozen.set(key, value)
    }
  }
  return { has: Holder.has, get: Holder.get, set: Holder.set }
}

/** `Function.memoize`, for such keys. */
export const memoizeOnKey = <K extends object, V extends {}>(make: (key: K) => V): ((key: K) => V) => {
  const { get, set } = attachment<K, V>()
  return (key) => {
    let value = get(key)
    if (value === undefined) set(key, (value = make(key)))
    return value
  }
}
