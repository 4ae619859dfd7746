/** The programs in this folder run with each release and with today's package, so they use only released API. */
import { MysqlClient } from "@effect/sql-mysql2"
import { PgClient } from "@effect/sql-pg"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { Layer, Redacted } from "effect"
import type { Store } from "effect-repository"
import { SqlStore } from "effect-repository/sql"
import type { SqlClient } from "effect/sql"

const clientOf = (url: string): Layer.Layer<SqlClient.SqlClient, unknown> => {
  if (url.startsWith("sqlite:")) return SqliteClient.layer({ filename: url.slice("sqlite:".length) })
  const config = { url: Redacted.make(url) }
  return url.startsWith("mysql:") ? MysqlClient.layer(config) : PgClient.layer(config)
}

export const connect = (url: string): Layer.Layer<Store.Store | SqlClient.SqlClient, unknown> =>
  Layer.provideMerge(SqlStore.layer, clientOf(url))
