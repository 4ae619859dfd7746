/** Races the contenders on one PostgreSQL server, in interleaved rounds. */
import { PgClient } from "@effect/sql-pg"
import { Effect, ManagedRuntime, Redacted } from "effect"
import { SqlClient } from "effect/sql"
import { fork } from "node:child_process"
import { join } from "node:path"
import { figure, median, printTable, summary, type Target } from "../statistics.ts"
import { setUp } from "./data.ts"
import type { Request } from "./worker.ts"
import { type WorkName, works } from "./works.ts"

export const ours = "effect-repository"
const piped = "effect-repository, three pipes"
export const limit = "hand-written SQL, no decoding"

const contenders: Readonly<Record<string, readonly [module: string, name: string]>> = {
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

const warmUpMillis = 1500
const roundMillis = 250

const start = async (name: string, url: string) => {
  const child = fork(join(import.meta.dirname, "worker.ts"), [...contenders[name], url])
  const reply = () =>
    new Promise<number>((resolve, reject) => {
      const died = () => reject(new Error(`${name} failed`))
      child.once("exit", died).once("message", (rate) => {
        child.off("exit", died)
        resolve(rate as number)
      })
    })
  await reply()
  const run = (request: Request) => {
    child.send(request)
    return reply()
  }
  return { name, run, stop: () => child.connected && child.disconnect() }
}

/** Operations a second in each round, by work and then by contender. */
export type Rates = Partial<Record<WorkName, Record<string, Array<number>>>>

export const race = async (url: string, rounds: number): Promise<Rates> => {
  const admin = ManagedRuntime.make(PgClient.layer({ url: Redacted.make(url) }))
  const execute = (text: string) =>
    admin.runPromise(SqlClient.SqlClient.use((sql) => Effect.asVoid(sql.unsafe(text).unprepared)))
  const workers: Array<Awaited<ReturnType<typeof start>>> = []
  const rates: Rates = {}
  try {
    for (const text of setUp) await execute(text)
    for (const name of Object.keys(contenders)) workers.push(await start(name, url))
    for (const work of [...shared, ...Object.values(tenfold)]) {
      console.error(`Running ${works[work].label}`)
      const field = shared.includes(work) ? [...workers] : [workers[0]]
      // In the same process as without pipes, since two processes differ by more than the pipes cost.
      if (work === "create") {
        field.push({ ...workers[0], name: piped, run: ({ millis }) => workers[0].run({ work: "createPiped", millis }) })
      }
      const samples = (rates[work] = Object.fromEntries(field.map(({ name }) => [name, [] as Array<number>])))
      for (const worker of field) await worker.run({ work, millis: warmUpMillis })
      for (let round = 0; round < rounds; round++) {
        // The order turns and reverses, so that no one is always first or always follows the same contender.
        const turned = field.map((_, i) => field[(i + round) % field.length])
        for (const { name, run } of round % 2 ? turned.toReversed() : turned) {
          if (work.startsWith("create")) await execute("TRUNCATE signups RESTART IDENTITY")
          samples[name].push(await run({ work, millis: roundMillis }))
        }
      }
    }
    return rates
  } finally {
    for (const { stop } of workers) stop()
    await admin.dispose()
  }
}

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
