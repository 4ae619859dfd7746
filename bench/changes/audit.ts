/** What the audit trail costs a bulk write, in time and in memory. */
import { Effect } from "effect"
import { SqlClient } from "effect/sql"
import assert from "node:assert/strict"
import { execFile } from "node:child_process"
import { join } from "node:path"
import { promisify } from "node:util"
import { figure, median, printTable, summary, type Target } from "../statistics.ts"
import { bulkWrites, listsOf, size } from "./bulkWrites.ts"
import { type ByHand, byHand, createTables } from "./byHand.ts"
import { Audited, open, Plain, rowsOf } from "./orders.ts"
import type { Server, Spent } from "./server.ts"

const lists = listsOf(rowsOf)

const inSql: Record<string, (sql: ByHand) => Effect.Effect<unknown, unknown>> = {
  createMany: (sql) => sql.createMany(lists.first),
  upsertMany: (sql) => sql.upsertMany(lists.changed),
  updateWhere: (sql) => sql.incrementAll,
  deleteWhere: (sql) => sql.deleteAll,
  insertMany: (sql) => sql.insertMany(lists.second)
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
  const results = Object.entries(bulkWrites).map(([name, write]) => {
    const sides = [() => write(plain, lists), () => write(audited as never, lists), () => inSql[name](byHand(sql))]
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

const ways = { value: "to one value", increment: "with an increment", handler: "through the handler" }

/** The heap is limited to far less than the rows would take, so a leak ends the process. */
export const auditMemory = async ({ url, execute }: Server, sizes: ReadonlyArray<number>): Promise<void> => {
  const peakOf = async (count: number, way: string): Promise<string> => {
    await execute(empty)
    await execute(`INSERT INTO audited (code, customer, qty, paid, created_at)
      SELECT n, 'Customer', 1, false, now() FROM generate_series(1, ${count}) AS n`)
    await execute("ANALYZE audited")
    const args = [...process.execArgv, "--max-old-space-size=96", join(import.meta.dirname, "updateAll.ts"), url, way]
    const [updated, peak] = JSON.parse((await promisify(execFile)(process.execPath, args)).stdout)
    assert.deepEqual([updated, ...(await execute(countEntries))], [count, count])
    return figure(peak)
  }
  const rows = sizes.map((count) => [figure(count)])
  for (const [i, count] of sizes.entries()) for (const way of Object.keys(ways)) rows[i].push(await peakOf(count, way))
  printTable("Peak MB of one audited updateWhere, with a heap of 96 MB", ["rows", ...Object.values(ways)], rows)
}
