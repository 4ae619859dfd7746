/** A PostgreSQL server with a benchmark's tables, and a process for each contender. */
import { PgClient } from "@effect/sql-pg"
import { ManagedRuntime, Redacted } from "effect"
import { SqlClient } from "effect/sql"
import { fork } from "node:child_process"
import { once } from "node:events"
import { join } from "node:path"
import { startPostgres } from "../../test/support/postgresServer.ts"
import type { Round, RoundResult, Sample, Settings } from "./worker.ts"

export interface Worker {
  readonly name: string
  readonly round: (request: Round) => Promise<RoundResult>
  readonly sample: (request: Sample) => Promise<Array<unknown>>
}

export interface Arena {
  readonly workers: ReadonlyArray<Worker>
  readonly execute: (statement: string) => Promise<ReadonlyArray<Record<string, unknown>>>
}

export interface Plan {
  /** The URL that `contenders` are relative to. The module `works.ts` lies beside it. */
  readonly base: string
  readonly contenders: Readonly<Record<string, Settings["contender"]>>
  readonly setUp: ReadonlyArray<string>
  readonly scale?: number
}

const serverSettings = ["fsync=off", "synchronous_commit=off", "shared_buffers=512MB", "max_wal_size=4GB"]

const startWorker = async (name: string, settings: Settings) => {
  const child = fork(join(import.meta.dirname, "worker.ts"), [JSON.stringify(settings)])
  const reply = () =>
    new Promise<any>((resolve, reject) => {
      const died = () => reject(new Error(`${name} failed`))
      child.once("exit", died).once("message", (message) => {
        child.off("exit", died)
        resolve(message)
      })
    })
  await reply()
  const ask = (request: Round | Sample) => {
    child.send(request)
    return reply()
  }
  const stop = async () => {
    if (!child.connected) return
    child.disconnect()
    await once(child, "exit")
  }
  return { name, round: ask, sample: ask, stop }
}

export const withArena = async <A>(plan: Plan, use: (arena: Arena) => Promise<A>): Promise<A> => {
  const { base, contenders, setUp, scale = 1 } = plan
  const { url, stop } = await startPostgres(serverSettings)
  // One connection, so that the statements of `setUp` share a session and its random seed.
  const admin = ManagedRuntime.make(PgClient.layer({ url: Redacted.make(url), maxConnections: 1 }))
  const execute: Arena["execute"] = (text) =>
    admin.runPromise(SqlClient.SqlClient.use((sql) => sql.unsafe<Record<string, unknown>>(text).unprepared))
  const workers: Array<Awaited<ReturnType<typeof startWorker>>> = []
  try {
    for (const statement of setUp) await execute(statement)
    const works = new URL("works.ts", base).href
    for (const [name, [module, connect]] of Object.entries(contenders)) {
      workers.push(await startWorker(name, { works, scale, url, contender: [new URL(module, base).href, connect] }))
    }
    return await use({ workers, execute })
  } finally {
    await Promise.all(workers.map((worker) => worker.stop()))
    await admin.dispose()
    await stop()
  }
}
