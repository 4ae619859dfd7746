/** Checks this library's results against another contender's, before anything is timed. */
import assert from "node:assert/strict"
import type { Arena } from "./arena.ts"
import { ours } from "./rounds.ts"
import type { Sample } from "./worker.ts"

export const expectSameResults = async (
  { workers }: Arena,
  sample: Sample,
  normalize: (result: unknown, n: number) => unknown = (result) => result
): Promise<void> => {
  const results = new Map<string, Array<unknown>>()
  for (const worker of workers) results.set(worker.name, (await worker.sample(sample)).map(normalize))
  for (const theirs of results.values()) {
    for (let n = 0; n < sample.count; n++) assert.deepEqual(results.get(ours)![n], theirs[n])
  }
}
