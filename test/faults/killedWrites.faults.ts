/** A trigger holds a large write just before its last row, and its process is killed there. */
import { expect, it } from "@effect/vitest"
import { Context, Effect, Layer } from "effect"
import type { Settings } from "./clients/loader.ts"
import { startClient } from "./support/client.ts"
import { eventually } from "./support/processes.ts"
import { type Postgres, startPrimary } from "./support/servers.ts"
import { tablesOn } from "./support/tables.ts"

const large = 30_000
const small = 100

class Server extends Context.Service<Server, Postgres>()("Server") {}

const ServerLive = Layer.effect(
  Server,
  Effect.gen(function* () {
    const server = yield* startPrimary()
    yield* tablesOn(server)
    // A sequence outlasts a rollback, so it shows how far the write got.
    yield* server.value("CREATE SEQUENCE written")
    yield* server.value(`CREATE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
      IF nextval('written') = TG_ARGV[0]::int THEN PERFORM pg_advisory_xact_lock(1); END IF;
      RETURN COALESCE(NEW, OLD); END $$`)
    return server
  })
)

/** Gives the number of rows that the write has created, changed or removed. */
const killDuring = Effect.fnUntraced(function* (write: Settings["write"], size: number) {
  const { url, sql, value } = yield* Server
  const existing = write.includes("Where") ? size : 0
  yield* value("DROP TRIGGER IF EXISTS hold ON accounts")
  yield* value("TRUNCATE accounts")
  yield* value(`INSERT INTO accounts SELECT generate_series(1, ${existing}), 0`)
  yield* value("ALTER SEQUENCE written RESTART")
  yield* value(
    `CREATE TRIGGER hold BEFORE INSERT OR UPDATE OR DELETE ON accounts FOR EACH ROW EXECUTE FUNCTION hold(${size})`
  )

  const is = (what: string, query: string) => eventually(what, Effect.map(value(query), Boolean))
  const gone = is(
    "the server has dropped the client",
    "SELECT  NOT EXISTS (SELECT FROM pg_stat_activity WHERE application_name = 'loader')"
  )
  yield* sql.withTransaction(
    Effect.gen(function* () {
      yield* value("SELECT pg_advisory_xact_lock(1)::text")
      const settings: Settings = { url, write, size }
      const client = yield* startClient("loader.ts", settings)
      yield* is("the write is held", "SELECT count(*) > 0 FROM pg_locks WHERE locktype = 'advisory' AND NOT granted")
      yield* client.stop("SIGKILL")
    })
  )
  yield* gone
  expect(yield* value("SELECT last_value::int FROM written")).toBe(size)
  const changed = existing === 0 ? "count(*)" : `${size} - count(*) FILTER (WHERE balance = 0)`
  return yield* value(`SELECT (${changed})::int FROM accounts`)
})

it.layer(ServerLive, { excludeTestServices: true })((it) => {
  const writes: ReadonlyArray<Settings["write"]> = [
    "importCsv",
    "importCsv that skips bad rows",
    "createMany",
    "insertMany",
    "createMany with a pipe",
    "upsertMany",
    "updateWhere with a pipe",
    "deleteWhere with a pipe"
  ]
  for (const write of writes) {
    it.effect(`${write}, killed at the last of ${large} rows, changes none`, () =>
      Effect.map(killDuring(write, large), (changed) => expect(changed).toBe(0))
    )
  }

  for (const write of ["insertMany", "updateWhere"] as const) {
    it.effect(`${write} in one statement is finished whole by the server`, () =>
      Effect.map(killDuring(write, small), (changed) => expect(changed).toBe(small))
    )
  }

  it.effect("one statement changes nothing if it runs in a transaction", () =>
    Effect.map(killDuring("insertMany in a transaction", small), (changed) => expect(changed).toBe(0))
  )
})
