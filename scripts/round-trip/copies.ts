/** Scratch copies of a database, made with its own tools, and dumps of their tables. */
import { Effect, type Scope } from "effect"
import { SqlClient } from "effect/sql"
import { execFileSync } from "node:child_process"
import { randomUUID } from "node:crypto"
import { join, resolve } from "node:path"
import { DatabaseSync } from "node:sqlite"

export interface Copier {
  /** The URL of a copy, which lasts as long as the scope. */
  readonly copy: (options: { readonly rows: boolean }) => Effect.Effect<string, never, Scope.Scope>
  /** SQL for a value as text that tells apart any two that the database does. */
  readonly dumped: (column: string) => string
  /** Statements that stop a copy from changing rows by itself. Its constraints stay. */
  readonly withoutTriggers: Effect.Effect<ReadonlyArray<string>, unknown, SqlClient.SqlClient>
  /** Statements that let tables be loaded in any order, as a restore does. */
  readonly withoutForeignKeys: Effect.Effect<ReadonlyArray<string>, unknown, SqlClient.SqlClient>
}

const scratchName = (): string => `round_trip_${randomUUID().replaceAll("-", "")}`

const tool = (command: string, args: ReadonlyArray<string>, env: NodeJS.ProcessEnv, input?: Buffer | string): Buffer =>
  execFileSync(command, args, {
    env: { ...process.env, ...env },
    maxBuffer: 2 ** 31 - 1,
    stdio: "pipe",
    input: input ?? ""
  })

const statements = (query: string) =>
  SqlClient.SqlClient.use((sql) => Effect.map(sql.unsafe(query).values, (rows) => rows.map(([text]) => String(text))))

const onServer = (
  url: URL,
  run: (url: URL, sql: Buffer | string) => void,
  dump: (rows: boolean) => Buffer,
  force = ""
) =>
  Effect.fnUntraced(function* ({ rows }: { readonly rows: boolean }) {
    const copy = new URL(url)
    const name = (copy.pathname = scratchName())
    yield* Effect.acquireRelease(
      Effect.sync(() => run(url, `CREATE DATABASE ${name}`)),
      () => Effect.sync(() => run(url, `DROP DATABASE ${name}${force}`))
    )
    run(copy, dump(rows))
    return copy.href
  })

const postgres = (url: URL): Copier => {
  // The password stays out of the list of processes.
  const env = url.password === "" ? {} : { PGPASSWORD: decodeURIComponent(url.password) }
  const address = (of: URL) => Object.assign(new URL(of), { password: "" }).href
  const run = (on: URL, sql: Buffer | string) =>
    void tool("psql", ["-qX", "-v", "ON_ERROR_STOP=1", address(on)], env, sql)
  const dump = (rows: boolean) =>
    tool("pg_dump", ["--no-owner", "--no-acl", ...(rows ? [] : ["--schema-only"]), address(url)], env)
  return {
    copy: onServer(url, run, dump, " WITH (FORCE)"),
    dumped: (column) => `${column}::text`,
    withoutTriggers: statements(`SELECT DISTINCT format('ALTER TABLE %s DISABLE TRIGGER USER', tgrelid::regclass)
      FROM pg_trigger JOIN pg_class c ON c.oid = tgrelid WHERE NOT tgisinternal AND relkind IN ('r', 'p')`),
    withoutForeignKeys: statements(`SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname)
      FROM pg_constraint WHERE contype = 'f' AND conparentid = 0`)
  }
}

const mysql = (url: URL): Copier => {
  const env = url.password === "" ? {} : { MYSQL_PWD: decodeURIComponent(url.password) }
  const address = (of: URL) => [
    ...[
      "-h",
      of.hostname,
      "-P",
      of.port || "3306",
      "-u",
      decodeURIComponent(of.username),
      "--default-character-set=utf8mb4"
    ],
    decodeURIComponent(of.pathname.slice(1))
  ]
  const run = (on: URL, sql: Buffer | string) => void tool("mysql", address(on), env, sql)
  const dump = (rows: boolean) =>
    tool(
      "mysqldump",
      ["--single-transaction", "--hex-blob", "--routines", ...(rows ? [] : ["--no-data"]), ...address(url)],
      env
    )
  const quoted = (name: string) => `'\`', REPLACE(${name}, '\`', '\`\`'), '\`'`
  return {
    copy: onServer(url, run, dump),
    dumped: (column) => `HEX(CONCAT(${column}))`,
    withoutTriggers: statements(`SELECT CONCAT('DROP TRIGGER ', ${quoted("trigger_name")})
      FROM information_schema.triggers WHERE trigger_schema = DATABASE()`),
    withoutForeignKeys:
      statements(`SELECT CONCAT('ALTER TABLE ', ${quoted("table_name")}, ' DROP FOREIGN KEY ', ${quoted("constraint_name")})
      FROM information_schema.referential_constraints WHERE constraint_schema = DATABASE()`)
  }
}

const sqlite = (path: string, folder: string): Copier => ({
  copy: ({ rows }) =>
    Effect.sync(() => {
      const file = join(folder, `${scratchName()}.db`)
      using source = new DatabaseSync(path, { readOnly: true })
      if (rows) source.prepare("VACUUM INTO ?").run(file)
      else {
        using copy = new DatabaseSync(file)
        const own = `SELECT sql FROM sqlite_schema WHERE sql IS NOT NULL AND name NOT LIKE 'sqlite_%'
          AND tbl_name NOT IN (SELECT name FROM pragma_table_list WHERE type = 'shadow') ORDER BY rowid`
        for (const { sql } of source.prepare(own).all()) copy.exec(String(sql))
      }
      return `sqlite:${file}`
    }),
  dumped: (column) => `quote(${column})`,
  withoutTriggers: statements(`SELECT format('DROP TRIGGER "%w"', name) FROM sqlite_schema WHERE type = 'trigger'`),
  withoutForeignKeys: Effect.succeed(["PRAGMA foreign_keys = OFF"])
})

export const copierOf = (url: string, folder: string): Copier => {
  if (/^postgres(ql)?:/.test(url)) return postgres(new URL(url))
  if (/^(mysql|mariadb):/.test(url)) return mysql(new URL(url))
  return sqlite(resolve(url.replace(/^(sqlite|file):(\/\/)?/, "")), folder)
}
