/** One contender in a process of its own, so that none shares a heap or a JIT with another. It runs rounds on request. */
import { Effect } from "effect"
import type { Connect } from "./contender.ts"
import { type WorkName, works } from "./works.ts"

export interface Request {
  readonly work: WorkName
  readonly millis: number
}

const [module, name, url] = process.argv.slice(2)
const contender = await ((await import(module))[name] as Connect)(url)
const probe = contender.get(1)
const isEffect = Effect.isEffect(probe)
await (isEffect ? Effect.runPromise(probe) : probe)

/** Gives operations a second. Each caller's last result is checked, after the clock has stopped. */
const round = async ({ work, millis }: Request): Promise<number> => {
  const { callers, prepare, check } = works[work]
  const operation = prepare(contender)
  const last: Array<readonly [result: unknown, n: number]> = []
  const ids = Array.from({ length: callers }, (_, i) => i)
  let started = 0
  const start = performance.now()
  const running = () => performance.now() - start < millis
  if (isEffect) {
    const caller = Effect.fnUntraced(function* (i: number) {
      do {
        const n = started++
        last[i] = [yield* operation(n) as Effect.Effect<unknown, unknown>, n]
      } while (running())
    })
    await Effect.runPromise(Effect.forEach(ids, caller, { concurrency: "unbounded" }))
  } else {
    const caller = async (i: number) => {
      do {
        const n = started++
        last[i] = [await operation(n), n]
      } while (running())
    }
    await Promise.all(ids.map(caller))
  }
  const rate = started / ((performance.now() - start) / 1000)
  for (const [result, n] of last) check(result, n)
  return rate
}

process.on("message", async (request: Request) => process.send!(await round(request)))
process.on("disconnect", () => void contender.close())
process.send!(0)
