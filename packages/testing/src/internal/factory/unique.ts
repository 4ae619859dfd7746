/** Draws again for the rows that would collide in a unique set. */
import { Effect, Result } from "effect"
import { Criteria, type Repository, StoreValue } from "effect-repository"
import { FactoryError } from "../../Errors.ts"
import type { Erased, Row } from "../erased.ts"
import { type Draft, invent, maxDraws, uniqueSets } from "./invent.ts"

type Fields = ReadonlyArray<Repository.FieldDescription>

/** `undefined` for a row that cannot collide, or that validation will refuse. */
const tupleOf = (fields: Fields, row: Row): unknown => {
  const values = fields.map(({ name, encode }) => Result.getOrNull(encode(row[name])))
  return values.includes(null) ? undefined : StoreValue.identityOfAll(values)
}

const storedTuples = (repository: Erased, fields: Fields, drafts: ReadonlyArray<Draft>) => {
  const where = fields.map(({ name }) => [name, Criteria.oneOf(drafts.map(({ data }) => data[name]))])
  return repository
    .withoutPipes()
    .withoutScope()
    .all({ where: Object.fromEntries(where), select: fields.map(({ name }) => name) })
    .pipe(
      Effect.mapBoth({
        onSuccess: (rows) => rows.map((row) => tupleOf(fields, row)),
        onFailure: (cause) =>
          new FactoryError({ message: `A factory could not read ${repository.table}: ${cause}`, cause })
      })
    )
}

export const makeUnique: (
  description: Repository.Description,
  seed: string | number,
  repository: Erased | undefined,
  drafts: ReadonlyArray<Draft>
) => Effect.Effect<void, FactoryError> = Effect.fnUntraced(function* (description, seed, repository, drafts) {
  const { table } = description
  const sets = uniqueSets(table).map((columns) => ({
    // A row in the trash keeps its key, but not its place in a unique set.
    stored: columns === table.key ? repository?.withTrashed() : repository,
    // The value of a default or of a pipe is not known yet, so the other fields have to differ without it.
    fields: description.fields.filter(
      ({ column, name, insert, filled }) =>
        columns.includes(column) &&
        ((!filled && (insert === "required" || column.nullable)) || drafts.some(({ data }) => name in data))
    ),
    taken: new Set<unknown>()
  }))
  const isOpen = (fields: Fields, draft: Draft) => fields.some((field) => draft.open.includes(field))
  for (const { fields, taken } of sets) {
    for (const draft of drafts) if (!isOpen(fields, draft)) taken.add(tupleOf(fields, draft.data))
  }

  for (let pending = drafts; pending.length > 0;) {
    for (const { stored, fields, taken } of sets) {
      const asking = pending.filter((draft) => isOpen(fields, draft) && tupleOf(fields, draft.data) !== undefined)
      if (stored === undefined || asking.length === 0) continue
      for (const tuple of yield* storedTuples(stored, fields, asking)) taken.add(tuple)
    }
    const colliding: Array<Draft> = []
    for (const draft of pending) {
      const tuples = sets.map(({ fields }) => (isOpen(fields, draft) ? tupleOf(fields, draft.data) : undefined))
      const full = sets.find(({ taken }, i) => tuples[i] !== undefined && taken.has(tuples[i]))
      if (full === undefined) {
        sets.forEach(({ taken }, i) => taken.add(tuples[i]))
        continue
      }
      if (draft.draws >= maxDraws) {
        const names = full.fields.map(({ name }) => `"${name}"`).join(" and ")
        return yield* new FactoryError({
          message: `The factory of ${description.name} found no unused value for ${names}; make fewer rows, or give the values`
        })
      }
      yield* invent(description, seed, draft)
      colliding.push(draft)
    }
    pending = colliding
  }
})
