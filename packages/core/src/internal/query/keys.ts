/** Tuples of stored values that rows are looked up by. */
import { Array as Arr, Effect } from "effect"
import type { Value } from "../../Store.ts"
import { identityOfAll } from "../../StoreValue.ts"

export type Tuple = ReadonlyArray<Value>

export interface DistinctKeys {
  /** Without repeats, and without those that hold a NULL, which equal nothing. */
  readonly tuples: ReadonlyArray<Tuple>
  /** For each given tuple, its position in `tuples`, or -1. */
  readonly positions: ReadonlyArray<number>
}

export const distinctKeys = (given: ReadonlyArray<Tuple>): DistinctKeys => {
  const tuples: Array<Tuple> = []
  const known = new Map<unknown, number>()
  const positions = given.map((tuple) => {
    if (tuple.includes(null)) return -1
    const identity = identityOfAll(tuple)
    let position = known.get(identity)
    if (position === undefined) known.set(identity, (position = tuples.push(tuple) - 1))
    return position
  })
  return { tuples, positions }
}

export const append = <K, A>(groups: Map<K, Array<A>>, key: K, item: A): void => {
  const group = groups.get(key)
  if (group === undefined) groups.set(key, [item])
  else group.push(item)
}

/** What a collation may ignore: case, accents and trailing spaces. */
const folded = (tuple: Tuple): unknown =>
  identityOfAll(
    tuple.map((value) =>
      typeof value === "string"
        ? value.normalize("NFKD").replace(/\p{M}/gu, "").toUpperCase().toLowerCase().trimEnd()
        : value
    )
  )

/** Whether a database could take two of these tuples to be equal. */
export const mayRepeat = (tuples: ReadonlyArray<Tuple>): boolean => new Set(tuples.map(folded)).size < tuples.length

export const maxComposites = 500

/** Gives a result for each tuple. A filter takes a list of single values of any length, but writes composite ones out. */
export const inChunks = <A, E>(
  tuples: ReadonlyArray<Tuple>,
  run: (tuples: ReadonlyArray<Tuple>) => Effect.Effect<Array<A>, E>
): Effect.Effect<Array<A>, E> =>
  tuples.length <= maxComposites || tuples[0].length === 1
    ? run(tuples)
    : Effect.map(Effect.forEach(Arr.chunksOf(tuples, maxComposites), run), Arr.flatten)

/**
 * Gives the items of each tuple, from a source that can only be asked for "any of these". It may take text to be equal
 * that JavaScript does not, so wherever that could matter, the tuple is asked for alone.
 */
export const matchKeys = Effect.fnUntraced(function* <A, E>(
  tuples: ReadonlyArray<Tuple>,
  ask: (tuples: ReadonlyArray<Tuple>) => Effect.Effect<ReadonlyArray<A>, E>,
  tupleOf: (item: A) => Tuple
): Effect.fn.Return<Array<Array<A>>, E> {
  const items = yield* ask(tuples)
  const groups = new Map<unknown, Array<A>>()
  for (const item of items) append(groups, identityOfAll(tupleOf(item)), item)
  const matched = tuples.map((tuple) => groups.get(identityOfAll(tuple)) ?? [])
  if (!tuples[0]?.some((value) => typeof value === "string")) return matched

  const alike = new Map<unknown, Array<Array<A>>>()
  for (const group of groups.values()) append(alike, folded(tupleOf(group[0])), group)
  const folds = tuples.map(folded)
  const asked = new Set(folds)
  const unexplained = [...alike.keys()].some((fold) => !asked.has(fold))
  for (const [i, tuple] of tuples.entries()) {
    if (!unexplained && !alike.get(folds[i])?.some((group) => group !== matched[i])) continue
    const alone = tuples.length === 1 ? items : yield* ask([tuple])
    // A mock may give the same rows whatever it is asked.
    if (unexplained && alone.length === items.length) break
    matched[i] = alone.filter((item) => unexplained || folded(tupleOf(item)) === folds[i])
  }
  return matched
})
