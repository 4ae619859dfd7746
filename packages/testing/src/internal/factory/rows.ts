/** Makes rows from a recipe: the caller's values, then parents, then invented values for the rest. */
import { Effect, Predicate, Result } from "effect"
import { Repository } from "effect-repository"
import { FactoryError } from "../../Errors.ts"
import { type Erased, isBuilt, type Row, serviceIfProvided, serviceOf } from "../erased.ts"
import { type Draft, invent } from "./invent.ts"
import { chosen, countersOf, type Data, type Recipe, recipeOf } from "./recipe.ts"
import { separate } from "./unique.ts"

const maxCount = 1_000_000

interface Order {
  readonly recipe: Recipe
  /** For each row, the values that its child has already settled. */
  readonly settled: ReadonlyArray<Data>
  /** The names of the repositories that are waiting for these rows, outermost first. */
  readonly children: ReadonlyArray<string>
  /** Whether the rows are to be stored, so that their parents must exist. */
  readonly storing: boolean
}

const fail = (description: Repository.Description, problem: string, cause?: unknown) =>
  Effect.fail(new FactoryError({ message: `The factory of ${description.name} ${problem}`, cause }))

/** The plain values of the scope, which the repository gives to every new row. */
const stampsOf = (description: Repository.Description): Effect.Effect<Data, unknown> =>
  Effect.map((description.scope ?? Effect.succeed({})) as Effect.Effect<Data, unknown>, (criteria) =>
    Object.fromEntries(
      description.fields
        .filter(({ name, encode }) => Predicate.hasProperty(criteria, name) && Result.isSuccess(encode(criteria[name])))
        .map(({ name }) => [name, criteria[name]])
    )
  )

const addParents = Effect.fnUntraced(function* (
  { recipe, children, storing }: Order,
  description: Repository.Description,
  { fields, to, toFields }: Repository.ReferenceDescription,
  rows: ReadonlyArray<Data>
) {
  const names = fields.map((name) => `"${name}"`).join(" and ")
  const parent = Repository.describe(to)
  const required = description.fields.filter(({ name, insert }) => fields.includes(name) && insert === "required")
  const optional = fields.filter((name) => !required.some((field) => field.name === name))
  const standard: Recipe = { repository: to, overrides: [], seed: recipe.seed }
  const recipeFor = (row: Data): Recipe | undefined => {
    const given = fields.map((name) => recipeOf(row[name])).find(Predicate.isNotUndefined)
    const refers = optional.every((name) => (row[name] ?? null) !== null)
    return given ?? (refers && required.some(({ name }) => row[name] === undefined) ? standard : undefined)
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
    if (each === standard && waiting.includes(parent.name)) {
      const circle = [...waiting, parent.name].join(" needs ")
      return yield* fail(description, `cannot make a parent for ${names}, since ${circle}; give ${names} a value`)
    }
    const repository = yield* serviceIfProvided(each.repository)
    if (repository === undefined && each === standard && !storing) continue
    if (repository === undefined) {
      return yield* fail(
        description,
        `needs a parent for ${names}; provide ${each.repository.key}.layer, or give a value`
      )
    }
    const orphans = rows.filter((_, i) => wanted[i] === each)
    const settled = orphans.map((row) =>
      Object.fromEntries(fields.flatMap((name, i) => (recipeOf(row[name]) ? [] : [[toFields[i], row[name]]])))
    )
    const parents = yield* dataOf({ recipe: each, settled, children: waiting, storing: true }).pipe(
      Effect.flatMap(repository.createMany),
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

const dataOf: (order: Order) => Effect.Effect<Array<Data>, unknown> = Effect.fnUntraced(function* (order) {
  const { recipe, settled } = order
  const description = Repository.describe(recipe.repository)
  const repository = yield* serviceIfProvided(recipe.repository)
  const counters = countersOf(repository ?? description.table)
  const stamps = yield* order.storing
    ? stampsOf(description)
    : Effect.catch(stampsOf(description), (cause) => fail(description, `could not run the scope: ${cause}`, cause))

  const first = counters.rows + 1
  counters.rows += settled.length
  const rows = settled.map((values, i) => ({
    ...stamps,
    ...chosen({ ...recipe, overrides: [...recipe.overrides, values] }, first + i, counters)
  }))
  for (const reference of description.references) yield* addParents(order, description, reference, rows)

  const drafts: Array<Draft> = []
  for (const [i, data] of rows.entries()) {
    const stray = Object.keys(data).find((name) => recipeOf(data[name]) !== undefined)
    if (stray !== undefined)
      return yield* fail(description, `was given a factory for "${stray}", which \`references\` lacks`)
    const open = description.fields.filter(({ name, insert }) => insert === "required" && data[name] === undefined)
    drafts.push({ n: first + i, data, open, draws: 0 })
    yield* invent(description, recipe.seed, drafts[i])
  }
  yield* separate(description, recipe.seed, repository && isBuilt(repository) ? repository : undefined, drafts)
  return rows
})

const ordered = (recipe: Recipe, count: number, storing: boolean): Effect.Effect<Array<Data>, unknown> =>
  Number.isInteger(count) && count >= 0 && count <= maxCount
    ? dataOf({ recipe, settled: Array.from({ length: count }, () => ({})), children: [], storing })
    : fail(Repository.describe(recipe.repository), `needs a whole number of rows from 0 to ${maxCount}, not ${count}`)

/** A row that is refused takes its new parents with it, if the store has transactions. */
const stored = <A>(
  recipe: Recipe,
  count: number,
  write: (repository: Erased, rows: Array<Data>) => Effect.Effect<A, unknown>
): Effect.Effect<A, unknown> =>
  Effect.flatMap(serviceOf(recipe.repository), (repository) => {
    const work = Effect.flatMap(ordered(recipe, count, true), (rows) => write(repository, rows))
    const hasParents = isBuilt(repository) && Repository.describe(repository).references.length > 0
    if (!hasParents) return work
    let began = false
    const atomic = Repository.transact(
      repository,
      Effect.andThen(
        Effect.sync(() => (began = true)),
        work
      )
    )
    return Effect.catch(atomic, (error) => (began ? Effect.fail(error) : work))
  })

export const makeRows = (recipe: Recipe, count: number): Effect.Effect<Array<Data>, unknown> =>
  ordered(recipe, count, false)

export const createRow = (recipe: Recipe): Effect.Effect<Row, unknown> =>
  stored(recipe, 1, (repository, [data]) => repository.create(data))

export const createRows = (recipe: Recipe, count: number): Effect.Effect<Array<Row>, unknown> =>
  stored(recipe, count, (repository, rows) => repository.createMany(rows))
