/** The assertions, and their messages. */
import { Effect, Predicate, Result, Struct } from "effect"
import { Repository } from "effect-repository"
import { AssertionFailed } from "../../Errors.ts"
import { type Erased, isBuilt, type Row, serviceOf } from "../erased.ts"
import { nearest } from "./nearest.ts"
import { fieldsIn, matching, show } from "./show.ts"

type Check = Effect.Effect<void, unknown>

const shown = 3

const fail = (...lines: ReadonlyArray<string>): Check => Effect.fail(new AssertionFailed({ message: lines.join("\n") }))

const on = (subject: object, check: (repository: Erased, description: Repository.Description) => Check): Check =>
  Effect.flatMap(
    Predicate.isFunction(subject) ? serviceOf(subject as never) : Effect.succeed(subject as Erased),
    (repository) =>
      isBuilt(repository)
        ? check(repository.withoutPipes(), Repository.describe(repository))
        : fail("An assertion reads stored rows, so it needs a repository that its own Layer built, not a mock")
  )

const trashField = ({ fields }: Repository.Description) => fields.find(({ role }) => role === "deletedAt")?.name

const line = (description: Repository.Description, row: Row, differs: ReadonlyArray<string> = []): string => {
  const deletedAt = trashField(description)
  const notes = [
    ...(differs.length > 0 ? [`differs in ${differs.join(", ")}`] : []),
    ...(deletedAt !== undefined && row[deletedAt] !== null ? ["in the trash"] : [])
  ]
  return `  ${show(description, row)}${notes.length > 0 ? ` (${notes.join("; ")})` : ""}`
}

const failWithNearest = (description: Repository.Description, repository: Erased, where: unknown, headline: string) =>
  Effect.flatMap(nearest(description, repository.withTrashed(), where ?? {}), (near) =>
    near.length === 0
      ? fail(headline, "There are no rows at all.")
      : fail(
          headline,
          "Nearest rows:",
          ...near.slice(0, shown).map(({ row, differs }) => line(description, row, differs))
        )
  )

export const has = (subject: object, where: unknown): Check =>
  on(subject, (repository, description) =>
    Effect.flatMap(repository.all({ where: where ?? null, limit: 1 }), (rows) => {
      const headline = `Expected ${repository.table} to have a row${matching(description, where)}, but it has none.`
      return rows.length > 0 ? Effect.void : failWithNearest(description, repository, where, headline)
    })
  )

export const count = (subject: object, expected: number, where: unknown): Check =>
  on(subject, (repository, description) =>
    Effect.flatMap(repository.count(where), (actual) => {
      if (actual === expected) return Effect.void
      const rows = expected === 0 ? "no row" : expected === 1 ? "1 row" : `${expected} rows`
      const headline = `Expected ${repository.table} to have ${rows}${matching(description, where)}, but it has ${actual}.`
      if (actual === 0) return failWithNearest(description, repository, where, headline)
      return Effect.flatMap(repository.all({ where, limit: shown }), (found) =>
        fail(
          headline,
          ...found.map((row) => line(description, row)),
          ...(actual > shown ? [`  and ${actual - shown} more`] : [])
        )
      )
    })
  )

/** A row stands for its key, since the delete has changed its other fields. */
const criteriaFor = ({ table, fields }: Repository.Description, deletedAt: string, target: unknown): unknown => {
  const key = table.key.map(({ field }) => field)
  if (Predicate.isObject(target) && [...key, deletedAt].every((name) => name in target)) {
    const isRow = fields.every(({ name, encode }) => Result.isSuccess(encode(target[name])))
    if (isRow) return Struct.pick(target, key)
  }
  const { encode } = fields.find(({ name }) => name === key[0])!
  const isKey = !Predicate.isObject(target) || (fieldsIn(target) === undefined && Result.isSuccess(encode(target)))
  return key.length === 1 && isKey ? { [key[0]]: target } : target
}

export const softDeleted = (subject: object, target: unknown): Check =>
  on(subject, (repository, description) => {
    const deletedAt = trashField(description)
    if (deletedAt === undefined) {
      return fail(`${description.name} has no trash: add Column.deletedAt to its model, or use assertMissing`)
    }
    const where = criteriaFor(description, deletedAt, target)
    return Effect.flatMap(repository.onlyTrashed().all({ where, limit: 1 }), (rows) => {
      const headline = `Expected the trash of ${repository.table} to have a row${matching(description, where)}, but it has none.`
      return rows.length > 0 ? Effect.void : failWithNearest(description, repository, where, headline)
    })
  })
