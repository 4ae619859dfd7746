import { Effect, Layer, Redacted } from "effect"
import type { SqlClient } from "effect/sql"

/** A client for a URL. Only the driver that it names is loaded. */
export const connect = (url: Redacted.Redacted) =>
  Layer.unwrap(
    Effect.promise(async (): Promise<Layer.Layer<SqlClient.SqlClient, Error>> => {
      const [scheme, ...rest] = Redacted.value(url).split(":")
      const path = rest.join(":")
      switch (scheme) {
        case "postgres":
        case "postgresql":
          return (await import("@effect/sql-pg")).PgClient.layer({ url })
        case "mysql":
          return (await import("@effect/sql-mysql2")).MysqlClient.layer({ url })
        case "sqlite":
          return (await import("@effect/sql-sqlite-node")).SqliteClient.layer({ filename: path })
        case "pglite":
          return (await import("@effect/sql-pglite")).PgliteClient.layer(path === "" ? {} : { dataDir: path })
        default:
          return Layer.unwrap(Effect.fail(new Error("DATABASE_URL must be postgres://, mysql://, sqlite: or pglite:")))
      }
    })
  )
