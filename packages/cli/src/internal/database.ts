/** From a URL to a connection, loading only the driver that it needs. */
import { type Context, Effect, FileSystem, Layer, Option, Predicate, Redacted, type Scope } from "effect"
import { SqlClient } from "effect/sql"
import { dirname, join, resolve } from "node:path"
import { fileURLToPath, pathToFileURL } from "node:url"
import { type Failure, failure, usageError, reasonOf } from "./failure.ts"
import { exists, type Project, shown } from "./project/project.ts"

type Server = "postgres" | "mysql" | "libsql"
type FileKind = "sqlite" | "pglite" | "libsql"

export type Database =
  | { readonly kind: Server; readonly url: Redacted.Redacted<string>; readonly label: string }
  | { readonly kind: FileKind; readonly path: string; readonly label: string }

const servers: Readonly<Record<string, Server>> = {
  "postgres:": "postgres",
  "postgresql:": "postgres",
  "mysql:": "mysql",
  "mariadb:": "mysql",
  "libsql:": "libsql",
  "http:": "libsql",
  "https:": "libsql",
  "ws:": "libsql",
  "wss:": "libsql"
}

// No message quotes the URL, which may hold a password.
const parse = (project: Project, base: string, text: string): Effect.Effect<Database, Failure> => {
  const file = /^(sqlite|pglite|file|libsql(?!:\/\/)):(?:\/\/)?(.+)$/.exec(text)
  if (file !== null || /^(?!\w\w+:).+\.(db|sqlite3?)$/.test(text)) {
    const path = text.startsWith("file:///") ? fileURLToPath(text) : resolve(base, file?.[2] ?? text)
    if (path.endsWith(":memory:"))
      return Effect.fail(usageError("A database in memory ends with the command: name a file"))
    const kind = file?.[1] === "pglite" || file?.[1] === "libsql" ? file[1] : "sqlite"
    return Effect.succeed({ kind, path, label: shown(project, path) })
  }
  const url = URL.canParse(text) ? new URL(text) : undefined
  const kind = url && servers[url.protocol]
  if (url === undefined || kind === undefined) {
    const forms =
      "postgres://user:password@host/name, mysql://user:password@host/name, libsql://host, sqlite:FILE or pglite:FOLDER"
    return Effect.fail(usageError(`The database URL is not valid; write ${forms}`))
  }
  return Effect.succeed({ kind, url: Redacted.make(text), label: `${url.protocol}//${url.host}` })
}

/** The flag's database, or else that of `DATABASE_URL`. The project's `.env` fills in variables that are not set. */
export const optionalDatabase: (
  project: Project,
  flag: Option.Option<string>
) => Effect.Effect<Database | undefined, Failure, FileSystem.FileSystem> = Effect.fnUntraced(function* (project, flag) {
  const dotEnv = join(project.root, ".env")
  if (yield* exists(dotEnv)) {
    yield* Effect.try({
      try: () => process.loadEnvFile(dotEnv),
      catch: (error) => failure(`Cannot read ${shown(project, dotEnv)}: ${reasonOf(error)}`)
    })
  }
  if (Option.isSome(flag)) return yield* parse(project, project.cwd, flag.value)
  const url = process.env.DATABASE_URL
  return url ? yield* parse(project, project.root, url) : undefined
})

const driver = <Module>(name: string, load: () => Promise<Module>): Effect.Effect<Module, Failure> =>
  Effect.tryPromise({
    try: load,
    catch: (error) => {
      const code = Predicate.hasProperty(error, "code") ? error.code : undefined
      if (code === "ERR_MODULE_NOT_FOUND") return failure(`This database needs a driver: run \`npm install ${name}\``)
      return code === "ERR_UNKNOWN_BUILTIN_MODULE"
        ? failure(`Node ${process.versions.node} cannot open SQLite: this command needs Node 22.19 or later`)
        : failure(`Cannot load ${name}: ${reasonOf(error)}`)
    }
  })

const clientOf = (database: Database): Effect.Effect<Layer.Layer<SqlClient.SqlClient, unknown>, Failure> => {
  switch (database.kind) {
    case "postgres":
      return Effect.map(
        driver("@effect/sql-pg", () => import("@effect/sql-pg")),
        ({ PgClient }) => PgClient.layer({ url: database.url })
      )
    case "mysql":
      return Effect.map(
        driver("@effect/sql-mysql2", () => import("@effect/sql-mysql2")),
        ({ MysqlClient }) => MysqlClient.layer({ url: database.url })
      )
    case "sqlite":
      // The journal mode is stored in the file, and is the application's to choose.
      return Effect.map(
        driver("@effect/sql-sqlite-node", () => import("@effect/sql-sqlite-node")),
        ({ SqliteClient }) => SqliteClient.layer({ filename: database.path, disableWAL: true })
      )
    case "libsql":
      return Effect.map(
        driver("@effect/sql-libsql", () => import("@effect/sql-libsql")),
        ({ LibsqlClient }) => {
          if ("path" in database) return LibsqlClient.layer({ url: pathToFileURL(database.path) })
          // An `authToken` in the URL wins over this one.
          const token = process.env.DATABASE_AUTH_TOKEN || process.env.TURSO_AUTH_TOKEN
          const authToken = token ? Redacted.make(token) : undefined
          return LibsqlClient.layer({ url: Redacted.value(database.url), authToken })
        }
      )
    case "pglite":
      return Effect.map(
        driver("@effect/sql-pglite", () => import("@effect/sql-pglite")),
        ({ PgliteClient }) => PgliteClient.layer({ dataDir: database.path })
      )
  }
}

/** Whether it is a file that has not been made yet. */
export const isMissingFile = (database: Database): Effect.Effect<boolean, never, FileSystem.FileSystem> =>
  "path" in database
    ? Effect.map(exists(database.kind === "pglite" ? join(database.path, "PG_VERSION") : database.path), (has) => !has)
    : Effect.succeed(false)

export const requiredDatabase = (
  project: Project,
  flag: Option.Option<string>
): Effect.Effect<Database, Failure, FileSystem.FileSystem> =>
  Effect.filterOrFail(optionalDatabase(project, flag), Predicate.isNotUndefined, () =>
    usageError("No database was given: pass --database URL, or set DATABASE_URL")
  )

/** Only with `create` does a mistyped path become a new, empty database. */
export const connect: (
  database: Database,
  options?: { readonly create: boolean }
) => Effect.Effect<Context.Context<SqlClient.SqlClient>, Failure, FileSystem.FileSystem | Scope.Scope> =
  Effect.fnUntraced(function* (database, options) {
    const fs = yield* FileSystem.FileSystem
    const client = yield* clientOf(database)
    if (!options?.create && (yield* isMissingFile(database))) {
      return yield* failure(`${database.label} holds no database: check the path, or make the database with migrate`)
    }
    const folder = "path" in database ? fs.makeDirectory(dirname(database.path), { recursive: true }) : Effect.void
    return yield* folder.pipe(
      Effect.andThen(Layer.build(client)),
      // A pool connects on first use.
      Effect.tap((context) =>
        Effect.provide(
          SqlClient.SqlClient.use((sql) => sql`SELECT 1`),
          context
        )
      ),
      Effect.mapError((error) => failure(`Cannot connect to ${database.label}: ${reasonOf(error)}`))
    )
  })
