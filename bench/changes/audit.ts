/** What the audit trail costs a bulk write, in time and in memory. */
import { Array as Arr, Effect } from "effect"
import { Column, Criteria } from "effect-repository"
import { SqlClient } from "effect/sql"
import assert from "node:assert/strict"
import { execFile } from "node:child_process"
import { join } from "node:path"
import { promisify } from "node:util"
import { figure, median, printTable, summary, type Target } from "../statistics.ts"
import { type ByHand, byHand, createTables } from "./byHand.ts"
import { Audited, open, Plain } from "./orders.ts"
import type { Server, Spent } from "./server.ts"

const size = 5000

const rowsOf = (prefix: string, qty: number) =>
  Arr.makeBy(size, (i) => ({ code: `${prefix}-${i}`, customer: `Customer ${i % 500}`, qty, paid: false }))

const [first, second, changed] = [rowsOf("a", 1), rowsOf("b", 2), rowsOf("a", 2)]

type Work<Writer> = (writer: Writer) => Effect.Effect<unknown, unknown>

/** Each writes `size` rows, and leaves the table as the next one needs it. */
const works: Record<string, readonly [Work<Plain["Service"]>, Work<ByHand>]> = {
  createMany: [(orders) => orders.createMany(first), (sql) => sql.createMany(first)],
  upsertMany: [(orders) => orders.upsertMany(changed, { on: "code" }), (sql) => sql.upsertMany(changed)],
  updateWhere: [(orders) => orders.updateWhere(Criteria.all, { qty: Column.increment(1) }), (sql) => sql.incrementAll],
  deleteWhere: [(orders) => orders.deleteWhere(Criteria.all), (sql) => sql.deleteAll],
  insertMany: [(orders) => orders.insertMany(second), (sql) => sql.insertMany(second)]
}

const empty = "TRUNCATE plain, audited, audit_entries"
const countEntries = "SELECT count(*)::int FROM audit_entries"

/** A digest of a table's entries, apart from their times. */
const digestOf = (table: string) =>
  `SELECT md5(string_agg(entry, '' ORDER BY entry)) FROM ${table}, regexp_replace(
    (table_name, row_key, action, old_values, new_values, actor, scoped, tenant, snapshot)::text,
    '[0-9-]{10}T[0-9:.]{12}Z', '') AS entry`

export const auditOverhead = async ({ url, execute, time }: Server, rounds: number): Promise<Array<Target>> => {
  const runtime = open(url)
  const [plain, audited, sql] = await runtime.runPromise(Effect.all([Plain, Audited, SqlClient.SqlClient]))
  const results = Object.entries(works).map(([name, [work, inSql]]) => {
    const sides = [() => work(plain), () => work(audited as never), () => inSql(byHand(sql))]
    return { name, sides, spent: sides.map((): Array<Spent> => []) }
  })
  try {
    for (const statement of createTables) await execute(statement)
    // The first round warms up.
    for (let round = 0; round <= rounds; round++) {
      await execute(`${empty}, by_hand, by_hand_entries`)
      for (const { sides, spent } of results) {
        for (const [i, side] of sides.entries()) {
          const sample = await time(() => runtime.runPromise(side()))
          if (round > 0) spent[i].push(sample)
        }
        await execute("ANALYZE plain, audited, by_hand")
      }
      assert.deepEqual(await execute(countEntries), [size * results.length])
    }
    assert.deepEqual(await execute(digestOf("by_hand_entries")), await execute(digestOf("audit_entries")))
  } finally {
    await runtime.dispose()
  }
  const kept = (spent: Array<Array<Spent>>, clock: keyof Spent, side = 1) =>
    median(spent[0].map((sample) => sample[clock])) / median(spent[side].map((sample) => sample[clock]))
  printTable(
    "Rows a second",
    ["work", "plain", "audited", "audited in hand-written SQL", "kept", "kept, by CPU time", "kept by the SQL"],
    results.map(({ name, spent }) => [
      name,
      ...spent.map((samples) => summary(samples.map(({ wall }) => size / wall))),
      ...[kept(spent, "wall"), kept(spent, "cpu"), kept(spent, "wall", 2)].map((ratio) => `${figure(ratio)} ×`)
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
