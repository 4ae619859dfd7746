/** Finds the rows that come closest to criteria. The store judges each field, so operators count too. */
import { Effect, Number as Num, Result, Struct } from "effect"
import { Criteria, type Repository, StoreValue } from "effect-repository"
import type { Erased, Row } from "../erased.ts"
import { fieldsIn, formatValue } from "./show.ts"

export interface Near {
  readonly row: Row
  /** The fields whose tests it fails. */
  readonly differs: ReadonlyArray<string>
}

const rowsPerQuery = 500

const pairsOf = (text: string): Set<string> => new Set(Array.from(text, (_, i) => text.slice(i, i + 2).toLowerCase()))

/** From 0 to 1: the share of their pairs of letters that two texts have in common. */
const likeness = (a = "", b = ""): number => {
  const [ours, theirs] = [pairsOf(a), pairsOf(b)]
  return [...ours].filter((pair) => theirs.has(pair)).length / Math.max(ours.size, theirs.size, 1)
}

/** Nearest first: those that fail the fewest tests, then those that pass the rarest, then those with the closest values. */
export const nearest: (
  description: Repository.Description,
  repository: Erased,
  criteria: unknown
) => Effect.Effect<Array<Near>, unknown> = Effect.fnUntraced(function* (description, repository, criteria) {
  const tests = fieldsIn(criteria) ?? {}
  const tested = description.fields.filter(({ name }) => name in tests)
  const key = description.fields.filter(({ column }) => description.table.key.includes(column))
  const keyOf = (row: Row) =>
    StoreValue.identityOfAll(key.map(({ name, encode }) => Result.getOrNull(encode(row[name]))))

  const searches = [
    criteria,
    ...tested.flatMap(({ name }) => [Struct.omit(tests, [name]), { [name]: tests[name] }]),
    {}
  ]
  const found = yield* Effect.forEach(searches, (where) => repository.all({ where, limit: rowsPerQuery }))
  const rows = [...new Map(found.flat().map((row) => [keyOf(row), row])).values()]
  const among = Object.fromEntries(key.map(({ name }) => [name, Criteria.oneOf(rows.map((row) => row[name]))]))
  const passing = yield* Effect.forEach(tested, ({ name }) =>
    Effect.map(
      repository.all({ where: Criteria.and(among, { [name]: tests[name] }), select: Object.keys(among) }),
      (passed) => new Set(passed.map(keyOf))
    )
  )
  return rows
    .map((row) => {
      const failed = tested.filter((_, i) => !passing[i].has(keyOf(row)))
      const alike = failed.map((field) =>
        likeness(formatValue(field, tests[field.name]), formatValue(field, row[field.name]))
      )
      const rarity = passing.map((keys) => (keys.has(keyOf(row)) ? 1 / keys.size : 0))
      return { row, differs: failed.map(({ name }) => name), rarity: Num.sumAll(rarity), alike: Num.sumAll(alike) }
    })
    .toSorted((a, b) => a.differs.length - b.differs.length || b.rarity - a.rarity || b.alike - a.alike)
})
