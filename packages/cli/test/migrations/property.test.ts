/** Random sequences of changes to models, on tables with rows. `MIGRATION_SEEDS=1-200` runs more of them. */
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Result } from "effect"
import { Repository } from "effect-repository"
import { Migration, SqlStore, Table } from "effect-repository/sql"
import { migrate, replay, rollback, type Source } from "#migrations"
import { Dice } from "../../../../test/agreement/dice.ts"
import { databases, pglite } from "../../../../test/support/databases.ts"
import { compare } from "../../src/internal/check/compare.ts"
import { operationsMigration } from "../../src/internal/generate/operations.ts"
import type { Answer } from "../../src/internal/migrations/diff/consent.ts"
import { diff } from "../../src/internal/migrations/diff/diff.ts"
import { modelsOf } from "../../src/internal/migrations/diff/models.ts"
import { edit, newRow, type Session } from "./edits.ts"
import { snapshot } from "./snapshot.ts"
import { modelValue, repositoriesOf, type TableModel, type World } from "./world.ts"

const [first, last = first] = (process.env.MIGRATION_SEEDS ?? "1-4").split("-").map(Number)
const seeds = Array.from({ length: last - first + 1 }, (_, i) => first + i)
const migrationsPerSeed = 16

const quiet = { onNote: () => Effect.void, onApplied: () => Effect.void }

/** Through the text of the file, as the command would load it. */
const loaded = (text: string): Migration.Migration =>
  new Function("Migration", text.replace(/^import .*/, "").replace("export default", "return"))(Migration)

const using = (repository: any, use: (methods: any) => Effect.Effect<any, unknown>): Effect.Effect<any, unknown> =>
  Effect.provide(repository.use(use) as Effect.Effect<unknown>, repository.layer as Layer.Layer<never>)

const addRows = Effect.fnUntraced(function* (dice: Dice, world: World, freshName: Session["freshName"]) {
  const repositories = repositoriesOf(world)
  for (const table of world.filter(({ rows }) => rows.length < 4)) {
    const row = newRow(dice, table, freshName("c"))
    if (row === undefined) continue
    const data = Object.fromEntries(
      table.fields.map((field) => [field.name, modelValue(field.kind, row.values.get(field)!)])
    )
    const created: any = yield* using(repositories.get(table.name)!, (methods) =>
      methods.create({ ...data, code: row.code })
    )
    table.rows.push({ ...row, id: created.id })
  }
})

const expectRows = Effect.fnUntraced(function* (table: TableModel, repository: Repository.Class) {
  const { fields } = Repository.describe(repository)
  const rows: any = yield* using(repository, (methods) => methods.all({ orderBy: { code: "asc" } }))
  const stored = rows.map((row: any) =>
    Object.fromEntries(fields.map(({ name, encode }) => [name, Result.getOrThrow(encode(row[name]))]))
  )
  const expected = table.rows
    .toSorted((a, b) => (a.code < b.code ? -1 : 1))
    .map(({ id, code, values }) => ({
      ...(table.counted && { id }),
      ...(table.softDeletes && { deletedAt: null }),
      code,
      ...Object.fromEntries(table.fields.map((field) => [field.name, values.get(field)]))
    }))
  expect(stored).toEqual(expected)
})

const expectWorld = Effect.fnUntraced(function* (world: World) {
  const repositories = repositoriesOf(world)
  expect((yield* compare(repositories.values())).filter(({ kind }) => kind !== "note")).toEqual([])
  for (const table of world) yield* expectRows(table, repositories.get(table.name)!)
})

/** Gives the last models, and the schema that the migrations led to. */
const evolve = Effect.fnUntraced(function* (seed: number, log: Array<string>) {
  const dice = new Dice(String(seed))
  const sources: Array<Source<never>> = []
  let [world, names]: [World, number] = [[], 100]
  const freshName = (prefix: string) => `${prefix}${names++}`
  for (let step = 0; step < migrationsPerSeed; step++) {
    const session: Session = {
      dice,
      world: structuredClone(world),
      touched: new Set(),
      created: new Set(),
      answers: [],
      freshName,
      mustFail: false,
      isOneWay: false
    }
    for (let edits = dice.pick([1, 2, 3, 4]); edits > 0; edits--) edit(session)
    const { schema } = yield* replay<never, Source<never>>(sources)
    const models = Result.getOrThrow(modelsOf(repositoriesOf(session.world)))
    const given = session.answers.map((answer) => answer())
    const narrowed = diff(schema, models, given).questions.map(({ choices }): Answer =>
      choices.find(({ flag }) => flag === "narrow")!
    )
    const { operations, ...open } = diff(schema, models, [...given, ...narrowed])
    log.push(JSON.stringify([...given, ...narrowed]), operationsMigration(operations))
    expect(open).toEqual({ questions: [], mistakes: [], unused: [] })
    if (operations.length === 0) continue

    const before = yield* snapshot
    const next = [...sources, { id: sources.length + 1, name: "step", load: Effect.succeed(loaded(log.at(-1)!)) }]
    if (session.mustFail) {
      expect(narrowed, "what fails on stored rows needed consent").not.toEqual([])
      expect((yield* Effect.flip(migrate(next, quiet))).message).toMatch(
        / [fr]\d+\b.*Nothing was changed$|\.[fr]\d+ .*Nothing was changed$/
      )
      expect(yield* snapshot).toEqual(before)
      yield* expectWorld(world)
      continue
    }
    expect(yield* migrate(next, quiet)).toBe(1)
    if (!session.isOneWay && dice.chance(0.5)) {
      const after = yield* snapshot
      yield* rollback(next, { ...quiet, force: true })
      expect(yield* snapshot).toEqual(before)
      yield* migrate(next, quiet)
      expect(yield* snapshot).toEqual(after)
    }
    sources.push(next.at(-1)!)
    world = session.world
    expect(diff((yield* replay<never, Source<never>>(sources)).schema, models, []).operations).toEqual([])
    yield* expectWorld(world)
    for (let round = 0; round < 2; round++) yield* addRows(dice, world, freshName)
  }
  return { repositories: [...repositoriesOf(world).values()], schema: yield* snapshot }
})

describe.each(databases)("$name", (database) => {
  it.live.each(database === pglite && last <= 4 ? seeds.slice(0, 1) : seeds)(
    "seed %i: rows survive, the diff settles, and a rollback gives the earlier schema",
    (seed) =>
      Effect.gen(function* () {
        const log: Array<string> = []
        const { repositories, schema } = yield* evolve(seed, log).pipe(
          Effect.provide(Layer.provideMerge(SqlStore.layer, database.client), { local: true }),
          Effect.onError(() => Effect.sync(() => console.error(log.slice(-2).join("\n"))))
        )
        const created = Effect.andThen(Table.create(...repositories), snapshot)
        expect(schema, "the same as Table.create makes").toEqual(
          yield* Effect.provide(created, database.client, { local: true })
        )
      }),
    120_000
  )
})
