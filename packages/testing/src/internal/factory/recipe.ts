/** What a factory was told, and how far it has counted. */
import { Predicate } from "effect"
import type { Repository } from "effect-repository"

export type Data = Record<string, unknown>

export interface Recipe {
  readonly repository: Repository.Class
  /** Later ones win. */
  readonly overrides: ReadonlyArray<unknown>
  readonly seed: string | number
}

/** The recipe behind each factory. */
export const recipes: WeakMap<object, Recipe> = new WeakMap()

export const recipeOf = (value: unknown): Recipe | undefined =>
  Predicate.isObject(value) ? recipes.get(value) : undefined

export class ValueSequence {
  readonly values: ReadonlyArray<unknown>
  constructor(values: ReadonlyArray<unknown>) {
    this.values = values
  }
}

export interface Counters {
  rows: number
  tenants: number
  readonly turns: WeakMap<ValueSequence, number>
  /** The defaulted fields for which the store has turned out to have no default. */
  readonly unfilled: Set<string>
}

const counters = new WeakMap<object, Counters>()

/** Kept by the repository that a Layer built, so that factories share them and a fresh Layer starts again. */
export const countersOf = (owner: object): Counters => {
  if (!counters.has(owner)) counters.set(owner, { rows: 0, tenants: 0, turns: new WeakMap(), unfilled: new Set() })
  return counters.get(owner)!
}

const valueOf = (given: unknown, n: number, { turns }: Counters): unknown => {
  if (!(given instanceof ValueSequence)) return Predicate.isFunction(given) ? given(n) : given
  const turn = turns.get(given) ?? 0
  turns.set(given, turn + 1)
  return given.values[turn % given.values.length]
}

/** The values that the caller chose for row `n`. Those of parents are still factories. */
export const chosen = ({ overrides }: Recipe, n: number, state: Counters): Data => {
  const entries = overrides
    .flatMap((each) => Object.entries((Predicate.isFunction(each) ? each(n) : each) ?? {}))
    .filter(([, given]) => given !== undefined)
  return Object.fromEntries(Array.from(new Map(entries), ([name, given]) => [name, valueOf(given, n, state)]))
}
