/** What something that was compiled from relations depends on, besides their shape. It says when that can be reused. */
import type { Context } from "effect"
import type { View } from "../view.ts"
import { boundIn, type Related } from "./related.ts"
import type { End } from "./resolve.ts"

export type Bindings = ReadonlyArray<readonly [end: End, bound: unknown]>

export interface Dependencies {
  readonly context: Context.Context<never>
  readonly bindings: Array<Bindings[number]>
  /** Whether a scope, criteria or a callback ran, which may give something else to the next caller. */
  varies: boolean
}

export const dependenciesIn = (context: Context.Context<never>): Dependencies => ({
  context,
  bindings: [],
  varies: false
})

/** Finds the repository at a relation's end. */
export const dependOnEnd = (dependencies: Dependencies, end: End): Related | undefined => {
  const bound = boundIn(dependencies.context, end)
  dependencies.bindings.push([end, bound])
  return bound
}

export const dependOnView = (
  dependencies: Dependencies,
  { criteria, computations, scoped, definition }: View
): void => {
  dependencies.varies ||=
    criteria.length + computations.length > 0 || (scoped && definition.options.scope !== undefined)
}

export const stillHold = (bindings: Bindings, context: Context.Context<never>): boolean =>
  bindings.every((binding) => boundIn(context, binding[0]) === binding[1])
