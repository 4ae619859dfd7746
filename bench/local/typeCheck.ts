/** The time that `tsc` takes for 50 repositories with pipes, against the 50 models with `SqlModel.makeRepository`. */
import { execFileSync } from "node:child_process"
import { mkdirSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { median, printTable, summary, type Target } from "../statistics.ts"

const root = join(import.meta.dirname, "..", "..")

const model = (i: number, id: string) => `
export class Row${i} extends Model.Class<Row${i}>("Row${i}")({
  id: ${id}, name${i}: Schema.NonEmptyString, password: Model.Sensitive(Schema.String),
  age: Schema.NullOr(Schema.Int), active: Schema.Boolean, createdAt: Schema.DateTimeUtcFromDate
}) {}`

const imports = `import { Effect, Schema } from "effect"\nimport { Model } from "effect/schema"\n`

const sources: Readonly<Record<string, (i: number) => string>> = {
  "effect-repository": (i) => `${imports}import { Column, Pipes, Repository } from "effect-repository"
${model(i, "Column.id")}
const audit = Pipes.after((row: Row${i}) => Effect.log(row.id))
export class Rows${i} extends Repository.Service<Rows${i}>()("Rows${i}", {
  model: Row${i}, table: "rows${i}", pipes: { save: [Pipes.hashPassword("password")], delete: [audit] }
}) {}
export const use = Effect.gen(function* () {
  const rows = yield* Rows${i}
  const row = yield* rows.create({ name${i}: "a", password: "b", age: 1, active: true, createdAt: yield* Effect.die(0) })
  return yield* rows.get(row.id)
})`,
  SqlModel: (i) => `${imports}import { SqlModel } from "effect/sql"
${model(i, "Model.Field({ select: Schema.Int, update: Schema.Int, json: Schema.Int })")}
export const use = Effect.gen(function* () {
  const rows = yield* SqlModel.makeRepository(Row${i}, { tableName: "rows${i}", spanPrefix: "rows", idColumn: "id" })
  const row = yield* rows.insert({ name${i}: "a", password: "b", age: 1, active: true, createdAt: yield* Effect.die(0) })
  return yield* rows.findById(row.id)
})`
}

/** Reads the built declarations, as a user's project does. */
export const typeCheck = (rounds: number): Array<Target> => {
  const folder = join(root, ".scratch", "type-check")
  const times = Object.fromEntries(Object.keys(sources).map((name) => [name, [] as Array<number>]))
  try {
    for (const [name, source] of Object.entries(sources)) {
      mkdirSync(join(folder, name), { recursive: true })
      for (let i = 0; i < 50; i++) writeFileSync(join(folder, name, `rows${i}.ts`), source(i))
      const config = {
        extends: "../../../tsconfig.base.json",
        compilerOptions: { noEmit: true, declaration: false, rootDir: "." }
      }
      writeFileSync(join(folder, name, "tsconfig.json"), JSON.stringify(config))
    }
    for (let round = 0; round < rounds; round++) {
      for (const name of Object.keys(sources)) {
        const start = performance.now()
        execFileSync(process.execPath, [join(root, "node_modules/typescript/bin/tsc"), "-p", join(folder, name)], {
          stdio: "inherit"
        })
        times[name].push(performance.now() - start)
      }
    }
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
  printTable(
    "Type-checking 50 models",
    ["with", "milliseconds"],
    Object.entries(times).map(([name, samples]) => [name, summary(samples)])
  )
  const ratio = median(times["effect-repository"]) / median(times["SqlModel"])
  return [{ work: "time to type-check 50 repositories", against: "SqlModel", ratio, atMost: 2 }]
}
