/** What the audit trail costs a bulk write, in time and in memory. */
import { Array as Arr, type Effect } from "effect"
import { Column, Criteria } from "effect-repository"
import assert from "node:assert/strict"
import { execFile } from "node:child_process"
import { join } from "node:path"
import { promisify } from "node:util"
import { figure, median, printTable, summary, type Target } from "../statistics.ts"
import { Audited, open, Plain } from "./orders.ts"
import type { Server, Spent } from "./server.ts"

const size = 5000

const rowsOf = (prefix: string, qty: number) =>
  Arr.makeBy(size, (i) => ({ code: `${prefix}-${i}`, customer: `Customer ${i % 500}`, qty, paid: false }))

const [first, second, changed] = [rowsOf("a", 1), rowsOf("b", 2), rowsOf("a", 2)]

/** Each writes `size` rows, and leaves the table as the next one needs it. */
const works: Record<string, (orders: Plain["Service"]) => Effect.Effect<unknown, unknown>> = {
  createMany: (orders) => orders.createMany(first),
  upsertMany: (orders) => orders.upsertMany(changed, { on: "code" }),
  updateWhere: (orders) => orders.updateWhere(Criteria.all, { qty: Column.increment(1) }),
  deleteWhere: (orders) => orders.deleteWhere(Criteria.all),
  insertMany: (orders) => orders.insertMany(second)
}

const empty = "TRUNCATE plain, audited, audit_entries"
const countEntries = "SELECT count(*)::int FROM audit_entries"

export const auditOverhead = async ({ url, execute, time }: Server, rounds: number): Promise<Array<Target>> => {
  const runtime = open(url)
  const sides: Array<Plain["Service"]> = [await runtime.runPromise(Plain), (await runtime.runPromise(Audited)) as never]
  const results = Object.entries(works).map(([name, work]) => ({
    name,
    work,
    spent: sides.map((): Array<Spent> => [])
  }))
  try {
    // The first round warms up.
    for (let round = 0; round <= rounds; round++) {
      await execute(empty)
      for (const { work, spent } of results) {
        for (const [i, orders] of sides.entries()) {
          const sample = await time(() => runtime.runPromise(work(orders)))
          if (round > 0) spent[i].push(sample)
        }
        await execute("ANALYZE plain, audited")
      }
      assert.deepEqual(await execute(countEntries), [size * results.length])
    }
  } finally {
    await runtime.dispose()
  }
  const kept = (spent: Array<Array<Spent>>, clock: keyof Spent) =>
    spent.map((samples) => median(samples.map((sample) => sample[clock]))).reduce((plain, audited) => plain / audited)
  printTable(
    "Rows a second",
    ["work", "plain", "audited", "kept", "kept, by CPU time"],
    results.map(({ name, spent }) => [
      name,
      ...spent.map((samples) => summary(samples.map(({ wall }) => size / wall))),
      `${figure(kept(spent, "wall"))} ×`,
      `${figure(kept(spent, "cpu"))} ×`
    ])
  )
  return results.map(({ name, spent }) => ({
    work: `audited ${name}`,
    against: "no audit",
    ratio: kept(spent, "wall"),
    atLeast: 0.5
  }))
}

/** The heap is limited to far less than the rows would take, so a leak ends the process. */
export const auditMemory = async ({ url, execute }: Server, sizes: ReadonlyArray<number>): Promise<void> => {
  const rows: Array<Array<string>> = []
  for (const count of sizes) {
    await execute(empty)
    await execute(`INSERT INTO audited (code, customer, qty, paid, created_at)
      SELECT n, 'Customer', 1, false, now() FROM generate_series(1, ${count}) AS n`)
    await execute("ANALYZE audited")
    const args = [...process.execArgv, "--max-old-space-size=96", join(import.meta.dirname, "updateAll.ts"), url]
    const [updated, peak] = JSON.parse((await promisify(execFile)(process.execPath, args)).stdout)
    assert.deepEqual([updated, ...(await execute(countEntries))], [count, count])
    rows.push([figure(count), figure(peak)])
  }
  printTable("One audited updateWhere, with a heap of 96 MB", ["rows", "peak MB of the process"], rows)
}
