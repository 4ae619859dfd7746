/** Steps 2 to 5, for one table. */
import { Effect, Equal, Result, Stream } from "effect"
import { Repository, Transaction } from "effect-repository"
import { exportCsv, importCsv } from "effect-repository/csv"
import { Factory } from "effect-repository/testing"
import { reasonOf } from "../../packages/cli/src/internal/failure.ts"
import { type Connection, pulled, type Row } from "./project.ts"
import { failed, ok, type Outcome } from "./report.ts"

type Provide = Connection["provide"]

export const attempted = <R>(step: Effect.Effect<Outcome, unknown, R>): Effect.Effect<Outcome, never, R> =>
  Effect.catch(Effect.catchDefect(step, Effect.fail), (error) => Effect.succeed(failed(reasonOf(error))))

export const allRows = (service: Repository.Class): Effect.Effect<Array<Row>, unknown> =>
  Effect.flatMap(pulled(service), (repository) => repository.withTrashed().all())

export const findEach = Effect.fnUntraced(function* (service: Repository.Class, rows: ReadonlyArray<Row>) {
  const repository = (yield* pulled(service)).withTrashed()
  const { table, fields } = Repository.describe(service)
  const key = table.key.map(({ field }) => field)
  for (const row of rows) {
    const found = yield* repository.get(
      key.length === 1 ? row[key[0]] : Object.fromEntries(key.map((name) => [name, row[name]]))
    )
    const other = fields.find(({ name, encode }) => !Equal.equals(encode(row[name]), encode(found[name])))
    if (other !== undefined) return failed(`a key found a row with another ${other.name}`)
  }
  return ok()
})

export const saveEach = Effect.fnUntraced(
  function* (service: Repository.Class) {
    const repository = (yield* pulled(service)).withTrashed()
    for (const row of yield* repository.all()) yield* repository.update(row, { ...row })
  },
  (saving) => Transaction.run(saving)
)

/** Exports from one database and imports into the other. */
export const transfer = Effect.fnUntraced(function* (service: Repository.Class, from: Provide, to: Provide) {
  const source = (yield* from(pulled(service))).withTrashed()
  const chunks = yield* from(Stream.runCollect(exportCsv(source as never, {}, { includeSensitive: true })))
  yield* to(importCsv((yield* to(pulled(service))) as never, { stream: Stream.fromIterable(chunks) } as never))
})

/** The values of a stored row, for the required fields in which rows may be alike. */
const likeStored = (service: Repository.Class, row: Row): Row => {
  const { table, fields, references } = Repository.describe(service)
  const distinct = [table.key, ...table.unique.map(({ columns }) => columns)].filter((set) => set.length === 1).flat()
  const linked = references.flatMap((reference) => reference.fields)
  const free = fields.filter(
    ({ name, column, insert }) => insert === "required" && !distinct.includes(column) && !linked.includes(name)
  )
  return Object.fromEntries(free.map(({ name }) => [name, row[name]]))
}

const create = (service: Repository.Class, overrides: Row = {}) =>
  Effect.result(Effect.catchDefect(Factory.make(service).create(overrides as never), Effect.fail))

export interface Stores {
  readonly database: Provide
  readonly memory: Provide
  readonly memoryWithoutForeignKeys: Provide
}

/**
 * A model knows nothing of a table's checks and partitions, and no first row can satisfy a circle of required foreign
 * keys. A user would help the factory with those, and so does this, saying so.
 */
export const makeRow = Effect.fnUntraced(function* (
  service: Repository.Class,
  stores: Stores,
  stored: Row | undefined
) {
  const help: Array<string> = []
  const onDatabase = yield* stores.database(create(service))
  if (Result.isFailure(onDatabase)) {
    const reason = reasonOf(onDatabase.failure)
    const helped =
      stored !== undefined &&
      /CHECK constraint/.test(reason) &&
      (yield* stores.database(create(service, likeStored(service, stored))))
    if (!helped || Result.isFailure(helped)) return failed(`on the database: ${reason}`)
    help.push("a check or a partition needed the values of a stored row")
  }
  const inMemory = yield* stores.memory(create(service))
  if (Result.isFailure(inMemory)) {
    const reason = reasonOf(inMemory.failure)
    const helped = reason.includes("cannot make a parent") && (yield* stores.memoryWithoutForeignKeys(create(service)))
    if (!helped || Result.isFailure(helped)) return failed(`in memory: ${reason}`)
    help.push("a circle of required foreign keys needed `foreignKeys: false` in memory")
  }
  return ok(help.join("; ") || undefined)
})
