/** Orders a view's pipes for an action, and composes them once. */
import type * as Transaction from "../../Transaction.ts"
import { memoizeOnKey } from "../attachment.ts"
import type { View } from "../view.ts"
import { compose, flatten, type Handler, transactions } from "./compose.ts"
import { finish } from "./invocation.ts"

export type Slot = "create" | "update" | "delete" | "restore" | "read"

export interface Stack {
  /** Unset when the action has no pipes. */
  readonly run: Handler | undefined
  /** Set when the action was asked, in any way, to run in a transaction. */
  readonly transaction: Transaction.Options | undefined
}

/** Later requests win, option by option. */
export const mergeOptions = (
  requests: ReadonlyArray<Transaction.Options | undefined>
): Transaction.Options | undefined =>
  requests.some((request) => request !== undefined) ? Object.assign({}, ...requests) : undefined

const build = (view: View, slot: Slot): Stack => {
  const { pipes: declared = {} } = view.definition.options
  const own = [declared[slot] ?? [], slot === "create" || slot === "update" ? (declared["save"] ?? []) : []].flat()
  const all = flatten([...(slot === "read" ? [] : view.addedPipes), ...(view.declaredPipes ? own : [])])
  if (slot === "read") return { run: all.length > 0 ? compose(all)(finish) : undefined, transaction: undefined }
  const pipes = all.filter((pipe) => !transactions.has(pipe))
  return {
    run: pipes.length > 0 ? compose(pipes)(finish) : undefined,
    transaction: mergeOptions([
      view.declaredTransaction,
      ...all.map((pipe) => transactions.get(pipe)).toReversed(),
      view.transaction
    ])
  }
}

const stacks = memoizeOnKey((_: View): Partial<Record<Slot, Stack>> => ({}))

export const stackOf = (view: View, slot: Slot): Stack => (stacks(view)[slot] ??= build(view, slot))

export const hasPipes = (view: View, slot: Slot): boolean => stackOf(view, slot).run !== undefined
