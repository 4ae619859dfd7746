/** Makes rows from a recipe: the caller's values, then parents, then invented values for the rest. */
import { Effect, Predicate, Result } from "effect"
import { ForeignKeyViolation, Repository } from "effect-repository"
import { FactoryError } from "../../Errors.ts"
import { type Erased, isBuilt, type Row, serviceIfProvided, serviceOf } from "../erased.ts"
import { sharedParent } from "./cycles.ts"
import { expectDefaults, missingDefaults, nullableDefaults } from "./defaults.ts"
import { type Draft, invent } from "./invent.ts"
import { chosen, countersOf, type Data, type Recipe, recipeOf } from "./recipe.ts"
import { makeUnique } from "./unique.ts"

const maxCount = 1_000_000

interface Request {
  readonly recipe: Recipe
  /** For each row, the values that its child has already fixed. */
  readonly preset: ReadonlyArray<Data>
  /** The names of the repositories that are waiting for these rows, outermost first. */
  readonly children: ReadonlyArray<string>
  /** Whether the rows are to be stored, so that their parents must exist. */
  readonly storing: boolean
  /** Set when they are written through `withoutScope()`. */
  readonly unscoped?: boolean
}

/** Rows in the making. */
interface Batch {
  readonly request: Request
  readonly description: Repository.Description
  readonly repository: Erased | undefined
  /** The number of the first row. */
  readonly first: number
  readonly rows: Array<Data>
  readonly unfilled: Set<string>
  /** Set when a foreign key has a made-up value for want of a parent: why there is none. */
  cycle?: string
}

const requiredFields = ({ description, unfilled }: Batch): Array<Repository.FieldDescription> =>
  description.fields.filter(({ name, insert }) => insert === "required" || unfilled.has(name))

const fail = (description: Repository.Description, problem: string, cause?: unknown) =>
  Effect.fail(new FactoryError({ message: `The factory of ${description.name} ${problem}`, cause }))

/** The plain values of the scope, which the repository gives to every new row. */
const scopeValuesOf = (description: Repository.Description): Effect.Effect<Data, unknown> =>
  Effect.map((description.scope ?? Effect.succeed({})) as Effect.Effect<Data, unknown>, (criteria) =>
    Object.fromEntries(
      description.fields
        .filter(({ name, encode }) => Predicate.hasProperty(criteria, name) && Result.isSuccess(encode(criteria[name])))
        .map(({ name }) => [name, criteria[name]])
    )
  )

const addParents = Effect.fnUntraced(function* (batch: Batch, reference: Repository.ReferenceDescription) {
  const { description, rows } = batch
  const { recipe, children, storing } = batch.request
  const { fields, to, toFields } = reference
  const names = fields.map((name) => `"${name}"`).join(" and ")
  const parent = Repository.describe(to)
  const required = requiredFields(batch).filter(({ name }) => fields.includes(name))
  const optional = fields.filter((name) => !required.some((field) => field.name === name))
  const standard: Recipe = { repository: to, overrides: [], seed: recipe.seed }
  const recipeFor = (row: Data): Recipe | undefined => {
    const given = fields.map((name) => recipeOf(row[name])).find(Predicate.isNotUndefined)
    const refers = optional.every((name) => (row[name] ?? null) !== null)
    return (
      given ??
      (refers && required.some(({ name, filled }) => !filled && row[name] === undefined) ? standard : undefined)
    )
  }
  const wanted = rows.map(recipeFor)
  for (const each of new Set(wanted.filter(Predicate.isNotUndefined))) {
    const waiting = [...children, description.name]
    if (each.repository.table !== parent.table.name) {
      return yield* fail(
        description,
        `was given a factory of ${each.repository.key} for ${names}, not of ${parent.name}`
      )
    }
    const repository = yield* serviceIfProvided(each.repository)
    const orphans = rows.filter((_, i) => wanted[i] === each)
    const isFree = each === standard && orphans.every((row) => fields.every((name) => row[name] === undefined))
    const shared =
      isFree && repository && isBuilt(repository) ? yield* sharedParent(description, reference, repository) : undefined
    if (shared === undefined && each === standard && waiting.includes(parent.name)) {
      const cycle = [...waiting, parent.name].join(" needs ")
      batch.cycle = `cannot make a parent for ${names}, since ${cycle}; give ${names} a value`
      // A store that does not check foreign keys will take the row.
      if (storing) continue
      return yield* fail(description, batch.cycle)
    }
    if (repository === undefined && each === standard && !storing) continue
    if (repository === undefined) {
      return yield* fail(
        description,
        `needs a parent for ${names}; provide ${each.repository.key}.layer, or give a value`
      )
    }
    const preset = orphans.map((row) =>
      Object.fromEntries(fields.flatMap((name, i) => (recipeOf(row[name]) ? [] : [[toFields[i], row[name]]])))
    )
    const parents = shared
      ? orphans.map(() => shared)
      : yield* store(
          { recipe: each, preset, children: waiting, storing: true },
          repository,
          repository.createMany
        ).pipe(
          Effect.catch((cause) =>
            cause instanceof FactoryError
              ? Effect.fail(cause)
              : fail(description, `could not create a parent for ${names}: ${cause}`, cause)
          )
        )
    for (const [i, name] of fields.entries()) {
      // By way of the stored value, since the two fields may differ in a brand or an `Option`.
      const { encode } = parent.fields.find((field) => field.name === toFields[i])!
      const { decode } = description.fields.find((field) => field.name === name)!
      for (const [j, row] of orphans.entries()) {
        const key = parents[j][toFields[i]]
        row[name] = Result.getOrElse(Result.flatMap(encode(key), decode), () => key)
      }
    }
  }
})

/** Fills in whatever the rows still lack. */
const complete = Effect.fnUntraced(function* (batch: Batch) {
  const { description, repository, first, rows } = batch
  const { seed } = batch.request.recipe
  for (const reference of description.references) yield* addParents(batch, reference)
  const drafts: Array<Draft> = []
  for (const [i, data] of rows.entries()) {
    const stray = Object.keys(data).find((name) => recipeOf(data[name]) !== undefined)
    if (stray !== undefined)
      return yield* fail(description, `was given a factory for "${stray}", which \`references\` lacks`)
    const open = requiredFields(batch).filter(({ name, filled }) => !filled && data[name] === undefined)
    drafts.push({ n: first + i, data, open, draws: 0 })
    yield* invent(description, seed, drafts[i])
  }
  yield* makeUnique(description, seed, repository && isBuilt(repository) ? repository : undefined, drafts)
})

const batchOf: (request: Request) => Effect.Effect<Batch, unknown> = Effect.fnUntraced(function* (request) {
  const { recipe, preset } = request
  const description = Repository.describe(recipe.repository)
  const repository = yield* serviceIfProvided(recipe.repository)
  const counters = countersOf(repository ?? description.table)
  const scopeValues = request.unscoped ? Effect.succeed({}) : scopeValuesOf(description)
  const scoped = yield* request.storing
    ? scopeValues
    : Effect.catch(scopeValues, (cause) => fail(description, `could not run the scope: ${cause}`, cause))

  const first = counters.rows + 1
  counters.rows += preset.length
  const rows = preset.map((values, i) => ({
    ...scoped,
    ...chosen({ ...recipe, overrides: [...recipe.overrides, values] }, first + i, counters)
  }))
  const batch: Batch = { request, description, repository, first, rows, unfilled: counters.unfilled }
  yield* complete(batch)
  return batch
})

/** Runs `work` in a transaction, or `otherwise` if the store has none. */
const atomically = <A>(
  repository: Erased,
  work: Effect.Effect<A, unknown>,
  otherwise: Effect.Effect<A, unknown>
): Effect.Effect<A, unknown> => {
  if (!isBuilt(repository)) return otherwise
  let began = false
  const atomic = Repository.transact(
    repository,
    Effect.andThen(
      Effect.sync(() => (began = true)),
      work
    )
  )
  return Effect.catch(atomic, (error) => (began ? Effect.fail(error) : otherwise))
}

type Write = (rows: Array<Data>) => Effect.Effect<Array<Row>, unknown>

/** A field whose default the store lacks, as memory lacks `now()`, is filled in from then on. */
const store = (request: Request, repository: Erased, write: Write): Effect.Effect<Array<Row>, unknown> => {
  const attempt = (batch: Batch, retried: ReadonlyArray<string>): Effect.Effect<Array<Row>, unknown> => {
    const { description, rows, unfilled, cycle } = batch
    const writing = Effect.suspend(() => write(rows))
    const expected = nullableDefaults(description, rows).filter(({ name }) => !unfilled.has(name))
    const checked = Effect.tap(writing, (stored) => expectDefaults(expected, rows, stored))
    return Effect.catch(expected.length === 0 ? writing : atomically(repository, checked, writing), (error) => {
      if (cycle !== undefined && error instanceof ForeignKeyViolation) return fail(description, cycle, error)
      const missing = missingDefaults(description, rows, error).filter((name) => !retried.includes(name))
      if (missing.length === 0) return Effect.fail(error)
      for (const name of missing) unfilled.add(name)
      return Effect.andThen(complete(batch), () => attempt(batch, [...retried, ...missing]))
    })
  }
  return Effect.flatMap(batchOf(request), (batch) => attempt(batch, []))
}

const requestOf = (recipe: Recipe, count: number, storing: boolean): Effect.Effect<Request, FactoryError> =>
  Number.isInteger(count) && count >= 0 && count <= maxCount
    ? Effect.succeed({ recipe, preset: Array.from({ length: count }, () => ({})), children: [], storing })
    : fail(Repository.describe(recipe.repository), `needs a whole number of rows from 0 to ${maxCount}, not ${count}`)

/** A row that is refused takes its new parents with it, if the store has transactions. */
const stored = (
  recipe: Recipe,
  count: number,
  write: (repository: Erased) => Write
): Effect.Effect<Array<Row>, unknown> =>
  Effect.flatMap(serviceOf(recipe.repository), (repository) => {
    const work = Effect.flatMap(requestOf(recipe, count, true), (request) =>
      store(request, repository, write(repository))
    )
    return Repository.describe(recipe.repository).references.length > 0 ? atomically(repository, work, work) : work
  })

export const makeRows = (recipe: Recipe, count: number): Effect.Effect<Array<Data>, unknown> =>
  Effect.map(Effect.flatMap(requestOf(recipe, count, false), batchOf), ({ rows }) => rows)

const createOne =
  (repository: Erased): Write =>
  ([data]) =>
    Effect.map(repository.create(data), (row) => [row])

export const createRow = (recipe: Recipe): Effect.Effect<Row, unknown> =>
  Effect.map(stored(recipe, 1, createOne), ([row]) => row)

export const createRows = (recipe: Recipe, count: number): Effect.Effect<Array<Row>, unknown> =>
  stored(recipe, count, (repository) => repository.createMany)

/** For the row of a tenant, which has to exist before any scope can name it. */
export const createUnscoped = (service: Repository.Class, repository: Erased): Effect.Effect<Row, unknown> => {
  const recipe: Recipe = { repository: service, overrides: [], seed: 0 }
  const request: Request = { recipe, preset: [{}], children: [], storing: true, unscoped: true }
  return Effect.map(store(request, repository, createOne(repository.withoutScope())), ([row]) => row)
}
