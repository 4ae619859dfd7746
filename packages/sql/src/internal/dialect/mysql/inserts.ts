/** Inserts on MySQL and MariaDB. */
import { Effect } from "effect"
import type { SqlClient } from "effect/sql"
import type { InsertDialect } from "../inserts.ts"
import type { Tables } from "./tables.ts"

export const inserts = (sql: SqlClient.SqlClient, { implicitDefaults }: Tables): InsertDialect => ({
  ownIds: "",
  defaults: () => Effect.succeed(() => "DEFAULT"),
  implicitDefaults,
  maySkipRows: () => Effect.succeed(false),
  // InnoDB gives the rows of one plain insert consecutive ids.
  insertedIds: ({ insertId }: { insertId: number | string }, count) =>
    count === 1
      ? Effect.succeed([BigInt(insertId)])
      : Effect.map(sql.unsafe("SELECT @@auto_increment_increment").values, ([[step]]) =>
          Array.from({ length: count }, (_, i) => BigInt(insertId) + BigInt(i) * BigInt(step as number))
        )
})
