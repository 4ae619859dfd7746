/** pg-boss at its fastest: it fetches and completes whole batches, with none of the pauses of `work`. */
import { PgBoss } from "pg-boss"
import { type Connect, poolSize } from "../changes/contender.ts"

export const connect: Connect = async (url) => {
  const boss = new PgBoss({ connectionString: url, max: poolSize, supervise: false, schedule: false })
  await boss.start()
  await boss.createQueue("q")
  let added = 0
  return {
    fill: (count) =>
      boss.insert(
        "q",
        Array.from({ length: count }, () => ({ data: { n: ++added } }))
      ),
    drain: async (count, batchSize, handle) => {
      for (let left = count; left > 0;) {
        const jobs = await boss.fetch<{ n: number }>("q", { batchSize })
        for (const { data } of jobs) handle(data.n)
        await boss.complete(
          "q",
          jobs.map(({ id }) => id)
        )
        left -= jobs.length
      }
    },
    completed: "SELECT count(*)::int FROM pgboss.job WHERE state = 'completed'",
    close: () => boss.stop({ graceful: false })
  }
}
