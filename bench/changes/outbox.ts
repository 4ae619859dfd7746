/** Messages a second, for the outbox and its peers, behind a backlog that is topped up after each round. */
import assert from "node:assert/strict"
import { figure, median, printTable, summary, type Target } from "../statistics.ts"
import type { Connect } from "./contender.ts"
import { effectSql, outbox } from "./queues.ts"
import type { Server, Spent } from "./server.ts"

const perRound = 1000

/** Rounds that are not counted, at the start. Each later setting has one. */
const warmUps = 5

export const raceQueues = async ({ url, execute, time }: Server, rounds: number): Promise<Array<Target>> => {
  const pgBoss: { connect: Connect } = await import(new URL("../peers/pgBoss.ts", import.meta.url).href)
  const names = ["outbox", "pg-boss", "Effect's SQL store"]
  const queues = [await outbox(url), await pgBoss.connect(url), await effectSql(url)]
  const handled = queues.map(() => new Set<number>())
  const rows: Array<Array<string>> = []
  const targets: Array<Target> = []
  let [waiting, total] = [0, 0]
  try {
    for (const backlog of [10_000, 100_000]) {
      for (const queue of queues) await queue.fill(backlog - waiting)
      waiting = backlog
      for (const atOnce of [10, 100]) {
        await execute("ANALYZE")
        const spent = queues.map((): Array<Spent> => [])
        for (let round = total === 0 ? 1 - warmUps : 0; round <= rounds; round++, total += perRound) {
          for (const [i, queue] of queues.entries()) {
            const sample = await time(() => queue.drain(perRound, atOnce, (n) => handled[i].add(n)))
            if (round > 0) spent[i].push(sample)
            await queue.fill(perRound)
          }
        }
        const rates = spent.map((samples) => samples.map(({ wall }) => perRound / wall))
        const cpu = spent.map((samples) => figure(median(samples.map((sample) => (1e6 * sample.cpu) / perRound))))
        rows.push([figure(backlog), `${atOnce}`, ...rates.map(summary), cpu.join(" / ")])
        const [ours, ...peers] = rates.map(median)
        const best = Math.max(...peers)
        const work = `outbox, backlog ${figure(backlog)}, ${atOnce} at once`
        targets.push({ work, against: names[peers.indexOf(best) + 1], ratio: ours / best, atLeast: 1 })
      }
    }
    for (const [i, queue] of queues.entries()) {
      assert.deepEqual([handled[i].size, ...(await execute(queue.completed))], [total, total], names[i])
    }
  } finally {
    for (const queue of queues) await queue.close()
  }
  printTable("Messages a second", ["backlog", "at once", ...names, "CPU µs a message"], rows)
  return targets
}
