/** Chooses values that pass the model's checks, for the fields that nobody gave. */
import { Arbitrary, Effect, Random, Result, Schema, SchemaAST } from "effect"
import type { Repository, Store } from "effect-repository"
import { FactoryError } from "../../Errors.ts"
import { type Draw, personOf, plausible } from "./plausible.ts"
import type { Data } from "./recipe.ts"

type Field = Repository.FieldDescription

export interface Draft {
  readonly n: number
  readonly data: Data
  /** The fields whose values the factory chooses. */
  readonly open: ReadonlyArray<Field>
  /** How often they have been chosen. */
  draws: number
}

export const maxDraws = 200
const guesses = 3
/** After this many draws, values come from the whole of the schema: those of unique sets first, and then all. */
const plausibleDraws = { distinct: 20, other: 100 }

/** The key comes first. */
export const uniqueSets = ({ key, unique }: Store.Table): Array<ReadonlyArray<Store.Column>> => [
  key,
  ...unique.map(({ columns }) => columns)
]

const arbitraries = new WeakMap<Schema.Top, Arbitrary.Arbitrary<unknown>>()

const fromSchema = ({ schema, encode }: Field, seed: number) =>
  Effect.try(() => {
    if (!arbitraries.has(schema)) arbitraries.set(schema, Arbitrary.schema(schema))
    return Arbitrary.filter(arbitraries.get(schema)!, (value) => Result.isSuccess(encode(value)))
  }).pipe(Effect.flatMap((arbitrary) => Arbitrary.sampleEffect(arbitrary, { count: 1, seed, maxDiscards: 500 })))

/** Only of text with no checks, for which they alone say what the column takes. */
const examplesOf = ({ ast }: Schema.Top): ReadonlyArray<unknown> =>
  (SchemaAST.isString(ast) && ast.checks === undefined && (ast.annotations?.["examples"] as ReadonlyArray<unknown>)) ||
  []

const valueFor = (description: Repository.Description, field: Field, draw: Draw, guessing: boolean) => {
  const examples = field.column.type === "text" && !draw.distinct ? examplesOf(field.schema) : []
  const example = examples[draw.n % examples.length]
  if (guessing && example !== undefined && Result.isSuccess(field.encode(example))) return Effect.succeed(example)
  for (let i = 0; guessing && i < guesses; i++) {
    const value = field.decode(plausible(field, draw))
    if (Result.isSuccess(value) && Result.isSuccess(field.encode(value.success))) return Effect.succeed(value.success)
  }
  return Effect.mapBoth(fromSchema(field, draw.random.nextIntUnsafe()), {
    onSuccess: ([value]) => value,
    onFailure: (cause) =>
      new FactoryError({
        message: `The factory of ${description.name} found no value that "${field.name}" accepts; give one in its defaults`,
        cause
      })
  })
}

/** A valid value for the field, which differs with `n`. */
export const distinctValue = (
  description: Repository.Description,
  field: Field,
  n: number
): Effect.Effect<unknown, FactoryError> =>
  Effect.flatMap(Random.withSeed(Random.Random, n), (random) =>
    valueFor(description, field, { random, n, person: personOf(random), distinct: true }, true)
  )

const rowChecksOf = ({ model: { ast } }: Repository.Description): SchemaAST.Checks | undefined =>
  (SchemaAST.isDeclaration(ast) ? ast.typeParameters[0] : ast)?.checks

/** The model's checks across fields. The repository has the last word, since only it has the whole row. */
const passesRowChecks = (description: Repository.Description, data: Data): boolean => {
  const { fields } = description
  const checks = rowChecksOf(description)
  if (checks === undefined) return true
  const nulls = fields.map(({ name, decode }) => [name, Result.getOrUndefined(decode(null))])
  const row = { ...Object.fromEntries(nulls), ...data }
  return Result.getOrElse(
    Result.try(() => Schema.is(Schema.Any.check(...checks))(row)),
    () => true
  )
}

/** Fills in the draft's open fields, with other values each time. */
export const invent: (
  description: Repository.Description,
  seed: string | number,
  draft: Draft
) => Effect.Effect<void, FactoryError> = Effect.fnUntraced(function* (description, seed, draft) {
  const { table } = description
  const unique = uniqueSets(table).flat()
  const leftToPipes = description.fields.filter(({ name, filled }) => draft.data[name] === undefined && filled)
  // A pipe may derive a unique value from any text, as it does a slug from a title.
  const textsDiffer = leftToPipes.some(({ column }) => unique.includes(column))
  // Checks across fields need a value in place of the pipe's.
  const standIns: Data = {}
  const drawn = rowChecksOf(description) === undefined ? draft.open : [...draft.open, ...leftToPipes]
  do {
    const random = yield* Random.withSeed(Random.Random, `${draft.n} ${draft.draws} ${seed} ${table.name}`)
    // A collision means that stored rows hold the low numbers, so each draw leaps further past them.
    const n = draft.n + Math.floor(random.nextDoubleUnsafe() * (4 ** Math.min(draft.draws, 12) - 1))
    const person = personOf(random)
    for (const field of drawn) {
      const distinct = unique.includes(field.column) || (textsDiffer && field.column.type === "text")
      const draw = { random, n, person, distinct }
      const values = draft.open.includes(field) ? draft.data : standIns
      values[field.name] = yield* valueFor(
        description,
        field,
        draw,
        draft.draws < plausibleDraws[draw.distinct ? "distinct" : "other"]
      )
    }
  } while (
    ++draft.draws < maxDraws &&
    draft.open.length > 0 &&
    !passesRowChecks(description, { ...draft.data, ...standIns })
  )
})
