/** A PostgreSQL server, and a stopwatch that also counts the CPU time of its processes. */
import { PgClient } from "@effect/sql-pg"
import { ManagedRuntime, Redacted } from "effect"
import { SqlClient } from "effect/sql"
import { readFileSync } from "node:fs"
import { startPostgres } from "../../test/support/postgresServer.ts"

/** In seconds. `cpu` is of this process and the server's sessions together, and NaN where there is no `/proc`. */
export interface Spent {
  readonly wall: number
  readonly cpu: number
}

export interface Server {
  readonly url: string
  /** Gives the first value of each row. */
  readonly execute: (statement: string) => Promise<Array<unknown>>
  readonly time: (work: () => Promise<unknown>) => Promise<Spent>
}

const cpuOf = (pid: unknown): number => {
  try {
    return Number(readFileSync(`/proc/${String(pid)}/schedstat`, "utf8").split(" ")[0]) / 1e9
  } catch {
    return process.platform === "linux" ? 0 : Number.NaN
  }
}

export const withServer = async <A>(use: (server: Server) => Promise<A>): Promise<A> => {
  const { url, stop } = await startPostgres([
    "fsync=off",
    "synchronous_commit=off",
    "shared_buffers=512MB",
    "max_wal_size=4GB"
  ])
  const admin = ManagedRuntime.make(PgClient.layer({ url: Redacted.make(url), maxConnections: 1 }))
  const execute: Server["execute"] = async (text) =>
    (await admin.runPromise(SqlClient.SqlClient.use((sql) => sql.unsafe(text).values))).map(([value]) => value)
  const sessions = async () => {
    const pids = await execute("SELECT pid FROM pg_stat_activity WHERE backend_type = 'client backend'")
    return new Map(pids.map((pid) => [pid, cpuOf(pid)]))
  }
  const time: Server["time"] = async (work) => {
    const [before, usage, start] = [await sessions(), process.cpuUsage(), performance.now()]
    await work()
    const [wall, { user, system }] = [(performance.now() - start) / 1000, process.cpuUsage(usage)]
    let cpu = (user + system) / 1e6
    for (const [pid, total] of await sessions()) cpu += Math.max(0, total - (before.get(pid) ?? 0))
    return { wall, cpu }
  }
  try {
    return await use({ url, execute, time })
  } finally {
    await admin.dispose()
    await stop()
  }
}
