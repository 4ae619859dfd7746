/** The databases that tests run on. Each build of a Layer here gets an empty schema of its own, dropped afterwards. */
import { MysqlClient } from "@effect/sql-mysql2"
import { PgClient } from "@effect/sql-pg"
import { PgliteClient } from "@effect/sql-pglite"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { Effect, Layer, Redacted } from "effect"
import type { Repository, Store } from "effect-repository"
import { MemoryStore } from "effect-repository/memory"
import { SqlStore, Table } from "effect-repository/sql"
import { SqlClient } from "effect/sql"
import { randomUUID } from "node:crypto"

type Client = Layer.Layer<SqlClient.SqlClient, unknown>

const scratch = (admin: Client, create: (name: string) => string, drop: (name: string) => string) => {
  const run = (text: string) =>
    SqlClient.SqlClient.use((sql) => sql.unsafe(text).unprepared).pipe(
      Effect.provide(admin, { local: true }),
      Effect.orDie
    )
  return Effect.acquireRelease(
    Effect.suspend(() => {
      const name = `scratch_${randomUUID().replaceAll("-", "")}`
      return Effect.as(run(create(name)), name)
    }),
    (name) => run(drop(name))
  )
}

/** The URL of an empty PostgreSQL schema that lasts as long as the scope. */
export const postgresUrl = Effect.suspend(() => {
  const url = new URL(process.env.POSTGRES_URL!)
  const admin = PgClient.layer({ url: Redacted.make(url.href) })
  return scratch(
    admin,
    (name) => `CREATE SCHEMA ${name}`,
    (name) => `DROP SCHEMA ${name} CASCADE`
  ).pipe(
    Effect.map((name) => {
      url.search += `${url.search ? "&" : ""}options=${encodeURIComponent(`-c search_path=${name}`)}`
      return url.href
    })
  )
})

/** The URL of an empty MySQL database that lasts as long as the scope. */
export const mysqlUrl = Effect.suspend(() => {
  const url = new URL(process.env.MYSQL_URL!)
  const admin = MysqlClient.layer({ url: Redacted.make(url.href) })
  return scratch(
    admin,
    (name) => `CREATE DATABASE ${name}`,
    (name) => `DROP DATABASE ${name}`
  ).pipe(
    Effect.map((name) => {
      url.pathname = name
      url.searchParams.set("maxPreparedStatements", "200")
      return url.href
    })
  )
})

export interface Database {
  readonly name: "SQLite" | "PGlite" | "PostgreSQL" | "MySQL"
  readonly dialect: "sqlite" | "postgres" | "mysql"
  /** Whether it has several connections, so that transactions can overlap. */
  readonly server: boolean
  readonly client: Client
}

export const sqlite: Database = {
  name: "SQLite",
  dialect: "sqlite",
  server: false,
  client: SqliteClient.layer({ filename: ":memory:" })
}

export const pglite: Database = { name: "PGlite", dialect: "postgres", server: false, client: PgliteClient.layer() }

export const postgres: Database = {
  name: "PostgreSQL",
  dialect: "postgres",
  server: true,
  client: Layer.unwrap(Effect.map(postgresUrl, (url) => PgClient.layer({ url: Redacted.make(url) })))
}

export const mysql: Database = {
  name: "MySQL",
  dialect: "mysql",
  server: true,
  client: Layer.unwrap(Effect.map(mysqlUrl, (url) => MysqlClient.layer({ url: Redacted.make(url) })))
}

export const databases: ReadonlyArray<Database> = [sqlite, pglite, postgres, ...(process.env.MYSQL_URL ? [mysql] : [])]

/** A `Store` and its `SqlClient`, with the tables of these repositories. */
export const storeOn = (database: Database, ...repositories: ReadonlyArray<Repository.Class>) =>
  Layer.merge(SqlStore.layer, Layer.effectDiscard(Table.create(...repositories))).pipe(
    Layer.provideMerge(database.client)
  )

export interface TestStore {
  readonly name: string
  readonly server: boolean
  readonly layer: (...repositories: ReadonlyArray<Repository.Class>) => Layer.Layer<Store.Store, unknown>
}

/** Memory, then every database. */
export const stores: ReadonlyArray<TestStore> = [
  { name: "memory", server: false, layer: () => MemoryStore.layer },
  ...databases.map((database): TestStore => ({
    name: database.name,
    server: database.server,
    layer: (...repositories) => storeOn(database, ...repositories)
  }))
]
