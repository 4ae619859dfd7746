/** One contender in a process of its own, so that none shares a heap or a JIT with another. It works on request. */
import { Effect } from "effect"
import { plain } from "./plain.ts"
import { profiled } from "./profile.ts"
import type { Connection, Work } from "./work.ts"

export interface Settings {
  /** The URL of a module that exports `worksAt(scale)`. */
  readonly works: string
  readonly scale: number
  /** The URL of a module, and the name of its function from a database's URL to a contender. */
  readonly contender: readonly [module: string, name: string]
  readonly url: string
}

export interface Round {
  readonly work: string
  readonly millis: number
  /** The number of the first operation. */
  readonly first: number
  /** Where to write a CPU profile. */
  readonly profile?: string
}

export interface RoundResult {
  readonly count: number
  /** Operations a second. */
  readonly rate: number
}

/** Asks for the results of a work's first operations. */
export interface Sample {
  readonly work: string
  readonly count: number
}

const settings: Settings = JSON.parse(process.argv[2])
const works: Record<string, Work<Connection>> = (await import(settings.works)).worksAt(settings.scale)
const contender: Connection = await (await import(settings.contender[0]))[settings.contender[1]](settings.url)

/** Each caller takes the next operation for as long as `claim` gives a number. */
const drive = (
  callers: number,
  operation: (n: number) => unknown,
  claim: () => number | undefined,
  done: (caller: number, n: number, result: unknown) => void
): Promise<unknown> => {
  const ids = Array.from({ length: callers }, (_, i) => i)
  if (contender.run === undefined) {
    return Promise.all(
      ids.map(async (i) => {
        for (let n = claim(); n !== undefined; n = claim()) done(i, n, await operation(n))
      })
    )
  }
  const caller = Effect.fnUntraced(function* (i: number) {
    for (let n = claim(); n !== undefined; n = claim()) done(i, n, yield* operation(n) as Effect.Effect<unknown>)
  })
  return contender.run(Effect.forEach(ids, caller, { concurrency: "unbounded" }))
}

/** Each caller's last result is checked, after the clock has stopped. */
const round = async ({ work, millis, first, profile }: Round): Promise<RoundResult> => {
  const { callers, prepare, check } = works[work]
  const operation = prepare(contender)
  const last: Array<readonly [result: unknown, n: number]> = []
  const timed = async () => {
    let count = 0
    const start = performance.now()
    const claim = () => (count < callers || performance.now() - start < millis ? first + count++ : undefined)
    await drive(callers, operation, claim, (caller, n, result) => (last[caller] = [result, n]))
    return { count, rate: count / ((performance.now() - start) / 1000) }
  }
  const outcome = await (profile === undefined ? timed() : profiled(profile, timed))
  last.forEach(([result, n]) => check(result, n))
  return outcome
}

const sample = async ({ work, count }: Sample): Promise<Array<unknown>> => {
  const { callers, prepare } = works[work]
  const results: Array<unknown> = []
  let next = 0
  const claim = () => (next < count ? next++ : undefined)
  await drive(callers, prepare(contender), claim, (_, n, result) => (results[n] = plain(result)))
  return results
}

process.on("message", async (request: Round | Sample) => {
  process.send!(await ("millis" in request ? round(request) : sample(request)))
})
process.on("disconnect", () => void contender.close().finally(() => process.exit()))
process.send!("ready")
