/** Copies of a MySQL or MariaDB database, made with `mysqldump`. */
import { Effect } from "effect"
import { type Copier, scratchName, statements, tool } from "./copier.ts"

const quoted = (name: string): string => `'\`', REPLACE(${name}, '\`', '\`\`'), '\`'`

export const mysql = (url: URL): Copier => {
  const env = url.password === "" ? {} : { MYSQL_PWD: decodeURIComponent(url.password) }
  const server = [
    "-h",
    url.hostname,
    "-P",
    url.port || "3306",
    "-u",
    decodeURIComponent(url.username),
    "--default-character-set=utf8mb4"
  ]
  const source = decodeURIComponent(url.pathname.slice(1))
  const run = (sql: Buffer | string, ...database: Array<string>) =>
    Effect.sync(() => tool("mysql", [...server, ...database], env, sql))
  return {
    copy: Effect.gen(function* () {
      const name = scratchName()
      yield* Effect.acquireRelease(run(`CREATE DATABASE ${name}`), () => run(`DROP DATABASE ${name}`))
      // A trigger that names the source's tables in full would write to them from the copy.
      const dump = tool("mysqldump", [...server, "--single-transaction", "--hex-blob", "--routines", source], env)
      const code = dump.toString().replace(/^INSERT INTO `[^\n]*VALUES\s*\([^]*?\);$/gm, "")
      if ([`\`${source}\`.`, ` ${source}.`].some((qualifier) => code.includes(qualifier))) {
        return yield* Effect.fail(
          new Error(`The code in ${source} names that database, so a copy would not be separate from it`)
        )
      }
      yield* run(dump, name)
      return Object.assign(new URL(url), { pathname: name }).href
    }),
    dumped: (column) => `HEX(CONCAT(${column}))`,
    withoutTriggers: statements(`SELECT CONCAT('DROP TRIGGER ', ${quoted("trigger_name")})
      FROM information_schema.triggers WHERE trigger_schema = DATABASE()`),
    withoutForeignKeys:
      statements(`SELECT CONCAT('ALTER TABLE ', ${quoted("table_name")}, ' DROP FOREIGN KEY ', ${quoted("constraint_name")})
      FROM information_schema.referential_constraints WHERE constraint_schema = DATABASE()`),
    withoutRows: statements(`SELECT CONCAT('TRUNCATE ', ${quoted("table_name")})
      FROM information_schema.tables WHERE table_schema = DATABASE() AND table_type = 'BASE TABLE'`)
  }
}
