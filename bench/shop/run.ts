/** The routes of Drizzle's own benchmark, against Drizzle. */
import { expectSameResults } from "../harness/agreement.ts"
import { type Plan, withArena } from "../harness/arena.ts"
import { chosen, measure, type Options, ours } from "../harness/rounds.ts"
import { figure, median, printTable, summary, type Target } from "../statistics.ts"
import { setUp } from "./data.ts"
import { routeOf, worksAt } from "./works.ts"

const against = "Drizzle"

const contenders: Plan["contenders"] = {
  [ours]: ["./ours.ts", "usual"],
  [against]: ["../peers/shop/drizzle.ts", "prepared"]
}

const sortedBy = (field: string, rows: Array<any>) => rows.toSorted((a, b) => a[field] - b[field])

/** Sorts what the route leaves in any order. */
const inOrder = (route: string, result: any): unknown => {
  if (route.startsWith("search")) return sortedBy("id", result)
  return route === "orderWithProducts" ? { ...result, lines: sortedBy("productId", result.lines) } : result
}

export const shop = (options: Options): Promise<Array<Target>> => {
  const works = chosen(worksAt(), options)
  return withArena({ base: import.meta.url, contenders, setUp }, async (arena) => {
    const rows: Array<Array<string>> = []
    const [mix, alone]: Array<Array<Target>> = [[], []]
    for (const [name, work] of works) {
      const isMix = name === "mix"
      const sample = { work: name, count: isMix ? 1000 : 200 }
      await expectSameResults(arena, sample, (result, n) => inOrder(routeOf(name, n), result))
      const timing = isMix
        ? { rounds: 2 * options.rounds, warmUpMillis: 2000 }
        : { rounds: Math.ceil(options.rounds * 0.75), warmUpMillis: 500 }
      const samples = await measure(arena, [name, work], { ...options, ...timing })
      const ratio = median(samples[ours]) / median(samples[against])
      rows.push([work.label, summary(samples[ours]), summary(samples[against]), `${figure(ratio)} ×`])
      if (isMix) mix.push({ work: `shop: ${work.label}`, against, ratio, atLeast: 1.2 })
      else alone.push({ work: `shop, the slowest route: ${work.label}`, against, ratio, atLeast: 0.8 })
    }
    printTable("The shop: requests a second", ["route", ours, against, "ratio"], rows)
    return [...mix, ...alone.toSorted((a, b) => a.ratio - b.ratio).slice(0, 1)]
  })
}
