/** Pipes with their types erased, and what a stack needs to know of those that it is given. */
import type { Effect } from "effect"
import type * as Transaction from "../../Transaction.ts"

export type Handler = (input: unknown) => Effect.Effect<unknown, unknown, unknown>

export type RawPipe = (next: Handler) => Handler

const parts = new WeakMap<RawPipe, ReadonlyArray<RawPipe>>()
export const transactions = new WeakMap<RawPipe, Transaction.Options>()

export const compose = (pipes: ReadonlyArray<RawPipe>): RawPipe => {
  const composed: RawPipe = (next) => pipes.reduceRight((inner, pipe) => pipe(inner), next)
  parts.set(composed, pipes)
  return composed
}

/** Marks a pipe as a request for a transaction, which a stack grants outermost in its place. */
export const hoisted = (pipe: RawPipe, options: Transaction.Options): RawPipe => {
  transactions.set(pipe, options)
  return pipe
}

export const flatten = (pipes: ReadonlyArray<RawPipe>): Array<RawPipe> =>
  pipes.flatMap((pipe) => (parts.has(pipe) ? flatten(parts.get(pipe)!) : [pipe]))
