/** Times kinds of work in interleaved rounds. */
import assert from "node:assert/strict"
import { mkdirSync } from "node:fs"
import { resolve } from "node:path"
import type { Arena, Worker } from "./arena.ts"
import type { Work } from "./work.ts"

export const ours = "effect-repository"

/** What the command line asks for. */
export interface Options {
  readonly rounds: number
  /** The names of the works to run, or none for all. */
  readonly only: ReadonlyArray<string>
  /** A folder for a CPU profile of this library at each work. */
  readonly profile?: string | undefined
}

/** Operations a second in each round, by contender. */
export type Samples = Record<string, Array<number>>

const roundMillis = 250
const profileMillis = 3000

export const chosen = <W>(works: Readonly<Record<string, W>>, { only }: Options): Array<[string, W]> => {
  for (const name of only) {
    assert.ok(Object.hasOwn(works, name), `There is no work "${name}". Use ${Object.keys(works).join(", ")}.`)
  }
  return Object.entries(works).filter(([name]) => only.length === 0 || only.includes(name))
}

export const measure = async (
  { workers, execute }: Arena,
  [work, { label, reset = [], stored }]: readonly [string, Work<never>],
  { rounds, profile, warmUpMillis }: Options & { readonly warmUpMillis: number }
): Promise<Samples> => {
  const run = async (worker: Worker, round: number, extent: { millis: number; profile?: string }) => {
    for (const statement of reset) await execute(statement)
    // Every contender gets the same operations in one round, and other ones in the next.
    const { count, rate } = await worker.round({ work, first: round * 1009, ...extent })
    if (stored) assert.ok((await execute(stored(count)))[0].ok, `${worker.name} did not store its work: ${label}`)
    return rate
  }

  console.error(`Running ${label}`)
  const samples: Samples = Object.fromEntries(workers.map(({ name }) => [name, []]))
  for (const worker of workers) await run(worker, 0, { millis: warmUpMillis })
  for (let round = 0; round < rounds; round++) {
    // The order turns and reverses, so that no one is always first or always follows the same contender.
    const turned = workers.map((_, i) => workers[(i + round) % workers.length])
    for (const worker of round % 2 ? turned.toReversed() : turned) {
      samples[worker.name].push(await run(worker, round + 1, { millis: roundMillis }))
    }
  }
  if (profile !== undefined) {
    mkdirSync(profile, { recursive: true })
    const worker = workers.find(({ name }) => name === ours)!
    await run(worker, 0, { millis: profileMillis, profile: resolve(profile, `${work}.cpuprofile`) })
  }
  return samples
}
