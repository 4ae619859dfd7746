/** What views add to a repository's types, and the Effects that its methods give as a result. */
import type { Effect } from "effect"
import type * as Query from "../Query.ts"
import type * as Store from "../Store.ts"
import type { Types } from "./Declaration.ts"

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

/** A row as a view reads it, with its computed fields. */
export type Seen<T extends Types, V extends AnyAdded> = T["Row"] & V["Computed"]

/** Drops the name of the alias that uses it, so that a hover shows `A` and not that alias with all its arguments. */
export type Unnamed<A> = { readonly type: A }["type"]

export type Read<T extends Types, V extends AnyAdded, A, Included = {}, E = never> = Unnamed<
  Effect.Effect<
    A,
    E | Store.ReadError | T["ReadError"] | V["E"] | Query.ErrorOf<Included>,
    T["ScopeServices"] | V["R"] | Query.ServicesOf<Included>
  >
>

export type Write<T extends Types, V extends AnyAdded, A, E, R = never> = Unnamed<
  Effect.Effect<A, E | Store.Fault | V["E"] | V["WriteError"], R | T["ScopeServices"] | V["R"] | V["WriteServices"]>
>

/**
 * Methods that a repository written by hand may leave out, and that callers can still call without a check. TypeScript
 * adds no `undefined` to an optional member of a mapped type if its type mentions `void`. A custom method of the same
 * name takes the built-in's place.
 */
export type Omissible<Members, Custom> = {
  readonly [K in keyof Partial<Members>]: K extends keyof Custom ? unknown : Members[K] | (Members[K] & void)
}
