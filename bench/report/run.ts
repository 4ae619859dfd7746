/** The time of a report through `compute` and `aggregate`, against hand-written SQL. */
import { expectSameResults } from "../harness/agreement.ts"
import { type Plan, withArena } from "../harness/arena.ts"
import { measure, type Options, ours } from "../harness/rounds.ts"
import { figure, median, printTable, summary, type Target } from "../statistics.ts"
import { setUp, worksAt } from "./works.ts"

const against = "hand-written SQL"

const contenders: Plan["contenders"] = {
  [ours]: ["./contenders.ts", "withRepository"],
  [against]: ["./contenders.ts", "handWritten"]
}

export const report = (options: Options): Promise<Array<Target>> =>
  withArena({ base: import.meta.url, contenders, setUp }, async (arena) => {
    const [[name, work]] = Object.entries(worksAt())
    await expectSameResults(arena, { work: name, count: 1 })
    const samples = await measure(arena, [name, work], { ...options, warmUpMillis: 2000 })
    const [own, theirs] = [ours, against].map((contender) => samples[contender].map((rate) => 1000 / rate))
    const ratio = median(own) / median(theirs)
    const row = [work.label, summary(own), summary(theirs), `${figure(ratio)} ×`]
    printTable("A report: milliseconds", ["report", ours, against, "ratio"], [row])
    return [{ work: `time of ${work.label}`, against, ratio, atMost: 1.2 }]
  })
