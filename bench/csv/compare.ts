/** Loads each size into an empty table, three times with each loader, and prints the medians. */
import { PgClient } from "@effect/sql-pg"
import { Effect, Redacted } from "effect"
import { Table } from "effect-repository/sql"
import { SqlClient } from "effect/sql"
import { execFileSync, spawnSync } from "node:child_process"
import { statSync } from "node:fs"
import { cpus } from "node:os"
import { join } from "node:path"
import { postgresUrl } from "../../test/support/databases.ts"
import { startPostgres } from "../../test/support/postgresServer.ts"
import { median } from "../statistics.ts"
import { Orders, writeOrders } from "./orders.ts"

const [folder, ...given] = process.argv.slice(2)
const sizes = given.length > 0 ? given.map(Number) : [100_000, 300_000, 1_000_000]
const runs = 3
const maxMegabytes = 250
const hasPsql = spawnSync("psql", ["--version"]).status === 0

const withImportCsv = (url: string, path: string): { seconds: number; peakMegabytes: number } => {
  const command = [...process.execArgv, join(import.meta.dirname, "importOnce.js"), path]
  return JSON.parse(
    execFileSync(process.execPath, command, { env: { ...process.env, POSTGRES_URL: url }, encoding: "utf8" })
  )
}

const withCopy = (url: string, path: string): number => {
  const start = performance.now()
  execFileSync("psql", ["-X", "-c", `\\copy orders FROM '${path}' WITH (FORMAT csv, HEADER, ENCODING 'UTF8')`, url])
  return (performance.now() - start) / 1000
}

/** Checks and empties the table, and gives a digest of what it held. */
const drain = Effect.fnUntraced(function* (rows: number) {
  const sql = yield* SqlClient.SqlClient
  const [{ count, digest }] = yield* sql<{ count: number; digest: string }>`
    SELECT count(*)::int AS count, sum(hashtext(orders::text))::text AS digest FROM orders`
  if (count !== rows) return yield* Effect.die(new Error(`Expected ${rows} rows, but the table has ${count}`))
  yield* sql`TRUNCATE orders RESTART IDENTITY`
  return digest
})

const measure = Effect.fnUntraced(function* (url: string, path: string, rows: number) {
  writeOrders(path, rows)
  const imports: Array<ReturnType<typeof withImportCsv>> = []
  const copies: Array<number> = []
  for (let run = 0; run < runs; run++) {
    imports.push(withImportCsv(url, path))
    const digest = yield* drain(rows)
    if (!hasPsql) continue
    copies.push(withCopy(url, path))
    if (digest !== (yield* drain(rows)))
      return yield* Effect.die(new Error("importCsv and \\copy stored different rows"))
  }
  const seconds = median(imports.map((each) => each.seconds))
  const peak = Math.max(...imports.map((each) => each.peakMegabytes))
  const cells = [
    rows.toLocaleString("en"),
    `${(statSync(path).size / 1e6).toFixed(0)} MB`,
    `${seconds.toFixed(2)} s`,
    `${((seconds / rows) * 1e6).toFixed(1)} µs`,
    `${peak.toFixed(0)} MB`,
    ...(hasPsql ? [`${median(copies).toFixed(2)} s`, (seconds / median(copies)).toFixed(1)] : ["no psql", ""])
  ]
  console.log(`| ${cells.join(" | ")} |`)
  if (peak < maxMegabytes) return
  console.error(`The peak memory is not under ${maxMegabytes} MB`)
  process.exitCode = 1
})

const report = Effect.fnUntraced(function* (url: string) {
  const sql = yield* SqlClient.SqlClient
  const [{ version }] = yield* sql<{ version: string }>`SELECT current_setting('server_version') AS version`
  console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.versions.node}, PostgreSQL ${version}\n`)
  console.log("| rows | file | `importCsv` | per row | peak memory | `\\copy` | ratio |")
  console.log(`|${" ---: |".repeat(7)}`)
  yield* Table.create(Orders)
  for (const rows of sizes) yield* measure(url, join(folder, "orders.csv"), rows)
})

const server = process.env.POSTGRES_URL ? undefined : await startPostgres([])
process.env.POSTGRES_URL ||= server!.url
try {
  const program = Effect.flatMap(postgresUrl, (url) =>
    Effect.provide(report(url), PgClient.layer({ url: Redacted.make(url) }))
  )
  await Effect.runPromise(Effect.scoped(program))
} finally {
  await server?.stop()
}
