/**
 * Which rows a query means. `{ city: "Oslo", qty: Criteria.gte(3) }` is a criterion: a plain value means equality,
 * `null` means NULL, and all its fields must hold. Operators are branded, so parsed JSON can never become one.
 */
import type { Option } from "effect"
import { Term } from "./internal/query/term.ts"
import type * as Relation from "./Relation.ts"

declare const TypeId: unique symbol

/** A test of one field against values of type `A`. */
export interface Operator<out A> {
  readonly [TypeId]: { readonly operand: A }
}

/** A search in a text field. */
export interface Search {
  readonly [TypeId]: { readonly search: true }
}

/** Criteria, or tests of one field, joined by `and`, `or` or `not`. `Keys` are the fields that they name. */
export interface Joined<out Part, out Keys> {
  readonly [TypeId]: { readonly part: Part; readonly keys: Keys }
}

/** A criterion on a row as a whole. `Keys` are the fields that the row must have. */
export interface Whole<out Keys = never> {
  readonly [TypeId]: { readonly whole: true; readonly keys: Keys }
}

type Operand<A> = A extends Option.Some<infer Inner> ? A | Inner : A extends Option.None<unknown> ? A | null : A

/** What a field of type `A` can be asked. */
export type Test<A> =
  | Operand<Exclude<A, undefined>>
  | (undefined extends A ? null : never)
  | Operator<Operand<A>>
  | ([Extract<Operand<A>, string>] extends [never] ? never : Search)
  | JoinedTests<A>

/** Tests of one field, combined by `and`, `or` or `not`. */
export interface JoinedTests<A> extends Joined<Test<A>, unknown> {}

/** A test for each of some fields. */
export type Fields<Row> = { readonly [K in keyof Row]?: Test<Row[K]> }

/** A criterion on rows of type `Row`. Name one by keeping it in a constant, or by returning it from a function. */
export type Criteria<Row> = Fields<Row> | JoinedCriteria<Row> | Whole<keyof Row>

/** Criteria on a row, combined by `and`, `or` or `not`. */
export interface JoinedCriteria<Row> extends Joined<Criteria<Row>, keyof Row> {}

/** The fields that a criterion names. */
export type KeysOf<Part> = Part extends { readonly [TypeId]: { readonly keys: infer Keys } } ? Keys : keyof Part

/** The options of `contains`, `startsWith` and `endsWith`. */
export interface SearchOptions {
  /** Matches each letter in upper or lower case, in any alphabet. Accents still count. */
  readonly ignoreCase?: boolean | undefined
}

// The public types above are phantoms over one runtime class.
const term = <A>(node: Term["node"]): A => new Term(node) as A

/** Greater than the value. NULL never matches. */
export const gt = <const A>(value: A): Operator<A> => term({ _tag: "Compare", operator: ">", value })

/** Greater than or equal to the value. NULL never matches. */
export const gte = <const A>(value: A): Operator<A> => term({ _tag: "Compare", operator: ">=", value })

/** Less than the value. NULL never matches. */
export const lt = <const A>(value: A): Operator<A> => term({ _tag: "Compare", operator: "<", value })

/** Less than or equal to the value. NULL never matches. */
export const lte = <const A>(value: A): Operator<A> => term({ _tag: "Compare", operator: "<=", value })

/** From `low` to `high`, both included. */
export const between = <const A, const B>(low: A, high: B): Operator<A | B> =>
  term({ _tag: "And", parts: [gte(low), lte(high)] })

/** Equal to one of the values. An empty list matches no row. */
export const oneOf = <const A>(values: ReadonlyArray<A> | ReadonlySet<A>): Operator<A> =>
  term({ _tag: "OneOf", values })

/**
 * A list field that has this item: text, a number or a boolean.
 *
 * @example
 * articles.all({ where: { tags: Criteria.includes("effect") } })
 */
export const includes = <const A>(item: A): Operator<ReadonlyArray<A>> => term({ _tag: "Includes", value: item })

/** Holds this text. No character in it is a wildcard. */
export const contains = (text: string, options?: SearchOptions): Search =>
  term({ _tag: "Search", position: "anywhere", text, ignoreCase: options?.ignoreCase === true })

/** Text that starts with this literal text. `%` and `_` are not wildcards. */
export const startsWith = (text: string, options?: SearchOptions): Search =>
  term({ _tag: "Search", position: "start", text, ignoreCase: options?.ignoreCase === true })

/** Text that ends with this literal text. `%` and `_` are not wildcards. */
export const endsWith = (text: string, options?: SearchOptions): Search =>
  term({ _tag: "Search", position: "end", text, ignoreCase: options?.ignoreCase === true })

/** Exactly the rows that its argument does not match, NULLs included. Takes a value, a test or a criterion. */
export const not = <const Part>(part: Part): Joined<Part, KeysOf<Part>> => term({ _tag: "Not", part })

/** All of these criteria, or of these tests of one field. */
export const and = <const Parts extends ReadonlyArray<unknown>>(
  ...parts: Parts
): Joined<Parts[number], KeysOf<Parts[number]>> => term({ _tag: "And", parts })

/**
 * Any of these criteria, or of these tests of one field.
 *
 * @example
 * users.all({ where: Criteria.or({ city: "Oslo" }, { age: Criteria.gte(18) }) })
 */
export const or = <const Parts extends ReadonlyArray<unknown>>(
  ...parts: Parts
): Joined<Parts[number], KeysOf<Parts[number]>> => term({ _tag: "Or", parts })

/** Every row. A bulk write refuses empty criteria, so say this when you mean it. */
export const all: Whole = term({ _tag: "All" })

/**
 * The rows that have at least one related row. The relation's `where`, and the other repository's scope and soft
 * deletes, apply.
 *
 * @example
 * artists.all({ where: Criteria.has(Relation.hasMany(Albums, "artistId")) })
 */
export const has = <Keys>(relation: Relation.Relation<unknown, Keys, unknown, unknown>): Whole<Keys> =>
  term({ _tag: "Has", relation })
