/** What views add to a repository's types. */

/**
 * What a view adds: errors and services on every call, further ones on writes, keys in the data of writes, computed
 * fields, and the fields that its pipes fill.
 */
export interface Added<
  E = never,
  R = never,
  WriteError = never,
  WriteServices = never,
  Input = unknown,
  Computed = unknown,
  Filled = never
> {
  readonly E: E
  readonly R: R
  readonly WriteError: WriteError
  readonly WriteServices: WriteServices
  readonly Input: Input
  readonly Computed: Computed
  readonly Filled: Filled
}

/** The additions of any view. */
export type AnyAdded = Added<unknown, unknown, unknown, unknown, unknown, unknown, unknown>

/**
 * `Unnamed<A>["type"]` is `A`. As the body of an alias, it makes hovers show `A` and not the alias's arguments. That
 * works only in the file that declares the alias: importing one gives it its name back.
 */
export interface Unnamed<A> {
  readonly type: A
}

/**
 * Methods that a repository written by hand may leave out, and that callers can still call without a check. TypeScript
 * adds no `undefined` to an optional member of a mapped type if its type mentions `void`. A custom method of the same
 * name takes the built-in's place.
 */
export type Omissible<Members, Custom> = {
  readonly [K in keyof Partial<Members>]: K extends keyof Custom ? unknown : Members[K] | (Members[K] & void)
}
