/** Copies of a PostgreSQL or PGlite database. */
import { PgClient } from "@effect/sql-pg"
import { Context, Effect, Layer, Redacted } from "effect"
import { SqlClient } from "effect/sql"
import { cpSync } from "node:fs"
import { join } from "node:path"
import { type Copier, scratchName, statements, tool } from "./copier.ts"

const dialect: Omit<Copier, "copy"> = {
  dumped: (column) => `${column}::text`,
  withoutTriggers: statements(`SELECT DISTINCT format('ALTER TABLE %s DISABLE TRIGGER USER', tgrelid::regclass)
    FROM pg_trigger JOIN pg_class c ON c.oid = tgrelid WHERE NOT tgisinternal AND relkind IN ('r', 'p')`),
  withoutForeignKeys: statements(`SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname)
    FROM pg_constraint WHERE contype = 'f' AND conparentid = 0`),
  withoutRows: statements(`SELECT format('TRUNCATE %s RESTART IDENTITY', oid::regclass) FROM pg_class
    WHERE relkind = 'r' AND relnamespace::regnamespace::text NOT IN ('pg_catalog', 'information_schema')`)
}

const withDatabase = (url: URL, name: string): URL => Object.assign(new URL(url), { pathname: name })

const restore = (from: URL, to: URL): void => {
  // The password stays out of the list of processes.
  const env = from.password === "" ? {} : { PGPASSWORD: decodeURIComponent(from.password) }
  const address = (url: URL) => Object.assign(new URL(url), { password: "" }).href
  const dump = tool("pg_dump", ["--no-owner", "--no-acl", address(from)], env)
  tool("psql", ["-qX", "-v", "ON_ERROR_STOP=1", address(to)], env, dump)
}

/** The server can copy a database that nobody is connected to. Any other takes `pg_dump`. */
export const postgres = (url: URL): Copier => ({
  ...dialect,
  copy: Effect.gen(function* () {
    const admin = yield* Layer.build(PgClient.layer({ url: Redacted.make(withDatabase(url, "postgres").href) }))
    const sql = Context.get(admin, SqlClient.SqlClient)
    const [source, name] = [decodeURIComponent(url.pathname.slice(1)), scratchName()]
    const isIdle =
      (yield* sql`SELECT 1 FROM pg_stat_activity WHERE datname = ${source} AND backend_type = 'client backend'`)
        .length === 0
    const template = isIdle ? `"${source.replaceAll('"', '""')}"` : "template0"
    yield* Effect.acquireRelease(sql.unsafe(`CREATE DATABASE ${name} TEMPLATE ${template}`).unprepared, () =>
      Effect.orDie(sql.unsafe(`DROP DATABASE ${name} WITH (FORCE)`).unprepared)
    )
    if (!isIdle) restore(url, withDatabase(url, name))
    return withDatabase(url, name).href
  })
})

export const pglite = (path: string, folder: string): Copier => ({
  ...dialect,
  copy: Effect.sync(() => {
    const copy = join(folder, scratchName())
    cpSync(path, copy, { recursive: true })
    return `pglite:${copy}`
  })
})
