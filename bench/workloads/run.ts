/** Relations, upserts and transactions, against the better of Drizzle and Kysely. */
import { type Plan, withArena } from "../harness/arena.ts"
import { chosen, measure, type Options, ours } from "../harness/rounds.ts"
import { figure, median, printTable, summary, type Target } from "../statistics.ts"
import { setUp, sizesAt } from "./data.ts"
import { worksAt } from "./works.ts"

const defaults = "with the driver's defaults"
const peers = ["Drizzle", "Kysely"]

const rivals: Plan["contenders"] = {
  [ours]: ["./ours.ts", "usual"],
  Drizzle: ["../peers/workloads/drizzle.ts", "prepared"],
  Kysely: ["../peers/workloads/kysely.ts", "usual"]
}

const everyone: Plan["contenders"] = {
  ...rivals,
  "hand-written SQL": ["./handWritten.ts", "usual"],
  [defaults]: ["./ours.ts", "withDefaultOptions"]
}

const targets: Record<string, number> = {
  belongsTo: 0.9,
  belongsTo64: 1.5,
  order: 0.85,
  order64: 1.2,
  update: 0.9,
  create64: 1.2,
  upsert: 0.85,
  upsertMany: 1.5,
  tpcB: 1.2,
  tpcB8: 1.2
}

/** At a scale of 1 every contender runs, and the targets apply. */
export const workloads = (scale: number, options: Options): Promise<Array<Target>> => {
  const works = chosen(worksAt(scale), options)
  const contenders = scale === 1 ? everyone : rivals
  const rounds = scale === 1 ? options.rounds : Math.ceil(options.rounds / 2)
  const names = Object.keys(contenders)
  return withArena({ base: import.meta.url, contenders, scale, setUp: setUp(sizesAt(scale)) }, async (arena) => {
    const rows: Array<Array<string>> = []
    const results: Array<Target> = []
    for (const [name, work] of works) {
      const samples = await measure(arena, [name, work], { ...options, rounds, warmUpMillis: 750 })
      const [against] = peers.toSorted((a, b) => median(samples[b]) - median(samples[a]))
      const ratio = (contender: string) => median(samples[contender]) / median(samples[against])
      const cell = (contender: string) =>
        summary(samples[contender]) + (peers.includes(contender) ? "" : ` (${figure(ratio(contender))} ×)`)
      rows.push([work.label, ...names.map(cell)])
      results.push({ work: work.label, against, ratio: ratio(ours), atLeast: targets[name] })
    }
    const size = scale === 1 ? "" : ` at ${scale} times the size`
    printTable(`Workloads${size}: operations a second, and the ratio to the better peer`, ["work", ...names], rows)
    return scale === 1 ? results : []
  })
}
