/** Makes the tables, and fills them from a folder of CSV files. */
import { Data, Effect, Option, Path } from "effect"
import { Transaction } from "effect-repository"
import { importCsv } from "effect-repository/csv"
import { Table } from "effect-repository/sql"
import { SqlClient } from "effect/sql"
import { everyRepository, repositories } from "./repositories.ts"

export class NotEmpty extends Data.TaggedError("NotEmpty")<{ readonly table: string }> {
  override get message(): string {
    return `The table ${this.table} already holds data, so nothing was changed. Give --database an empty database.`
  }
}

const prepareTables = Effect.gen(function* () {
  const sql = Option.getOrUndefined(yield* Effect.serviceOption(SqlClient.SqlClient))
  if (sql === undefined) return
  for (const repository of yield* everyRepository) {
    // A table that is not there yet cannot be counted. Any other fault comes up again just below.
    const rows = yield* Effect.orElseSucceed(repository.count(), () => 0)
    if (rows > 0) return yield* new NotEmpty({ table: repository.table })
  }
  yield* Effect.provideService(Table.create(...repositories), SqlClient.SqlClient, sql)
})

/** All the files or none. Each is named after its table. */
export const load = Effect.fn("load")(function* (folder: string) {
  const path = yield* Path.Path
  yield* prepareTables
  yield* Transaction.run(
    Effect.gen(function* () {
      for (const repository of yield* everyRepository) {
        yield* importCsv(repository, { path: path.join(folder, `${repository.table}.csv`) })
      }
    })
  )
})
