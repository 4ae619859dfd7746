/** Inserts on MySQL and MariaDB. */
import { Effect } from "effect"
import type { SqlClient } from "effect/sql"
import type { InsertDialect } from "../inserts.ts"
import type { Tables } from "./tables.ts"

export const inserts = (sql: SqlClient.SqlClient, { autoIncrement, implicitDefaults }: Tables): InsertDialect => ({
  ownIds: "",
  // Under NO_AUTO_VALUE_ON_ZERO, the default of an AUTO_INCREMENT column is 0, and only NULL generates an id.
  defaults: (table) =>
    Effect.map(
      autoIncrement(table),
      (generated) =>
        ({ name }) =>
          name.toLowerCase() === generated ? "NULL" : "DEFAULT"
    ),
  implicitDefaults,
  maySkipRows: () => Effect.succeed(false),
  // InnoDB gives the rows of one plain insert consecutive ids.
  insertedIds: ({ insertId }: { insertId: number | string }, count) => {
    // mysql2 reads the id as a signed number.
    const first = BigInt.asUintN(64, BigInt(insertId))
    if (count === 1) return Effect.succeed([first])
    return Effect.map(sql.unsafe("SELECT @@auto_increment_increment").values, ([[step]]) =>
      Array.from({ length: count }, (_, i) => first + BigInt(i) * BigInt(step as number))
    )
  }
})
