/** What a benchmark consists of: contenders, and the kinds of work that they do. */
import type { Effect } from "effect"

/** A call gives a Promise or an Effect, whichever is native to the library. */
export type Call<A> = PromiseLike<A> | Effect.Effect<A, unknown, any>

export interface Connection {
  /** Present if the calls are Effects. It runs a whole round, with the services that they need. */
  readonly run?: <A>(effect: Effect.Effect<A, unknown, any>) => Promise<A>
  readonly close: () => Promise<unknown>
}

export interface Work<Contender> {
  readonly label: string
  /** How many callers run at once. */
  readonly callers: number
  /** Makes the input ahead of the clock, and gives the `n`th operation. */
  readonly prepare: (contender: Contender) => (n: number) => Call<unknown>
  readonly check: (result: any, n: number) => void
  /** Statements that restore the tables before each round. */
  readonly reset?: ReadonlyArray<string>
  /** A query whose column `ok` says whether the tables show the round's `count` operations. */
  readonly stored?: (count: number) => string
}

export const poolSize = 10

/** Visits every key from 1 to `size` before it repeats one, so that concurrent callers ask for different rows. */
export const keyFor = (n: number, size: number): number => ((n * 7919) % size) + 1
