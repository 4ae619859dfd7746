/** Races the contenders on one PostgreSQL server, in interleaved rounds. */
import { type Plan, withArena, type Worker } from "../harness/arena.ts"
import { measure, type Options, ours, type Samples } from "../harness/rounds.ts"
import { figure, median, printTable, summary, type Target } from "../statistics.ts"
import { setUp } from "./data.ts"
import { type WorkName, works } from "./works.ts"

const piped = "effect-repository, three pipes"
export const limit = "hand-written SQL, no decoding"

const contenders: Plan["contenders"] = {
  [ours]: ["./ours.ts", "usual"],
  [limit]: ["./effectSql.ts", "handWritten"],
  SqlModel: ["./effectSql.ts", "sqlModel"],
  "Drizzle on pg": ["../peers/drizzle.ts", "usual"],
  "Drizzle on postgres, prepared": ["../peers/drizzle.ts", "prepared"],
  Kysely: ["../peers/kysely.ts", "usual"],
  TypeORM: ["../peers/typeorm.ts", "usual"],
  MikroORM: ["../peers/mikroOrm.ts", "usual"],
  Prisma: ["../peers/prisma.ts", "usual"]
}

const peers = Object.keys(contenders).filter((name) => ![ours, limit].includes(name))
const shared: ReadonlyArray<WorkName> = ["get", "get64", "all", "create", "createMany", "withPosts"]
const tenfold = {
  get64: "get640",
  all: "allLarge",
  createMany: "createManyLarge",
  withPosts: "withPostsLarge"
} as const

/** By work. */
export type Rates = Partial<Record<WorkName, Samples>>

export const race = (options: Options): Promise<Rates> =>
  withArena({ base: import.meta.url, contenders, setUp }, async (arena) => {
    const [own] = arena.workers
    // In the same process as without pipes, since two processes differ by more than the pipes cost.
    const withPipes: Worker = { ...own, name: piped, round: (round) => own.round({ ...round, work: "createPiped" }) }
    const rates: Rates = {}
    for (const work of [...shared, ...Object.values(tenfold)]) {
      const workers = shared.includes(work) ? [...arena.workers, ...(work === "create" ? [withPipes] : [])] : [own]
      rates[work] = await measure({ ...arena, workers }, [work, works[work]], { ...options, warmUpMillis: 1500 })
    }
    return rates
  })

export const reportRace = (rates: Rates): Array<Target> => {
  const rate = (work: WorkName, name: string) => median(rates[work]![name])
  printTable(
    "Operations a second",
    ["", ...shared.map((work) => works[work].label)],
    [...Object.keys(contenders), piped].map((name) => [
      name,
      ...shared.map((work) => (rates[work]![name] ? summary(rates[work]![name]) : ""))
    ])
  )
  printTable(
    "At ten times the size",
    ["work", "operations a second", "cost for each row, against the smaller size"],
    Object.entries(tenfold).map(([small, large]) => [
      works[large].label,
      summary(rates[large]![ours]),
      `${figure(rate(small as WorkName, ours) / rate(large, ours) / (works[large].callers > 1 ? 1 : 10))} ×`
    ])
  )
  const target = (work: WorkName, among: ReadonlyArray<string>, atLeast: number): Target => {
    const [against] = among.toSorted((a, b) => rate(work, b) - rate(work, a))
    return { work: works[work].label, against, ratio: rate(work, ours) / rate(work, against), atLeast }
  }
  return [
    target("get", ["Drizzle on pg", "Kysely"], 1.5),
    target("get", [limit], 0.9),
    target("get64", peers, 2),
    target("all", peers, 1.5),
    target("create", peers, 1.1),
    {
      work: "create, three pipes",
      against: "no pipes",
      ratio: rate("create", piped) / rate("create", ours),
      atLeast: 0.95
    },
    target("createMany", peers, 1.3),
    target("withPosts", peers, 1.2)
  ]
}
