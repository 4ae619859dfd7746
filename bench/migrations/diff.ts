/** The time of `make:migration --diff --check`, as a whole process, for 500 tables after 1,000 migrations. */
import { spawnSync } from "node:child_process"
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { operationsMigration } from "../../packages/cli/src/internal/generate/operations.ts"
import { median, printTable, summary, type Target } from "../statistics.ts"

const root = join(import.meta.dirname, "..", "..")
const tables = 500

const repository = (i: number): string => `import { Schema } from "effect"
import { Column, Repository } from "effect-repository"
${i % 10 === 0 ? "" : `import { Rows${i - 1} } from "./Rows${i - 1}.ts"`}

export class Rows${i} extends Repository.Service<Rows${i}>()("Rows${i}", {
  model: Schema.Struct({
    id: Column.id, parentId: Schema.Int, name: Schema.String, code: Schema.String, price: Column.decimal(10, 2),
    stock: Schema.Int, note: Schema.NullOr(Schema.String), createdAt: Column.createdAt
  }),
  table: "rows${i}",
  unique: [["code"]],
  indexes: [["stock"]],
  references: { parentId: ${i % 10 === 0 ? '"self"' : `Rows${i - 1}`} }
}) {}
`

const creation = (i: number): string =>
  operationsMigration([
    {
      op: "createTable",
      table: `rows${i}`,
      columns: {
        id: { type: "integer", identity: true },
        parent_id: { type: "integer" },
        title: { type: "text" },
        code: { type: "text" },
        price: { type: "decimal", precision: 10, scale: 2 },
        note: { type: "text", nullable: true },
        created_at: { type: "timestamp" }
      },
      key: ["id"],
      indexes: [{ columns: ["code"], unique: true }, { columns: ["parent_id"] }],
      references: [{ columns: ["parent_id"], parent: `rows${i % 10 === 0 ? i : i - 1}`, to: ["id"] }]
    }
  ])

const change = (i: number): string =>
  operationsMigration([
    { op: "renameColumn", table: `rows${i}`, column: "title", to: "name" },
    { op: "addColumn", table: `rows${i}`, column: "stock", type: "integer", fill: 0 },
    { op: "addIndex", table: `rows${i}`, columns: ["stock"] }
  ])

const writeProject = (folder: string): void => {
  for (const name of ["src/repositories", "migrations", "node_modules"])
    mkdirSync(join(folder, name), { recursive: true })
  writeFileSync(join(folder, "effect-repository.json"), "{}")
  for (let i = 0; i < tables; i++) {
    writeFileSync(join(folder, "src/repositories", `Rows${i}.ts`), repository(i))
    writeFileSync(join(folder, "migrations", `${i + 1}_create_rows${i}.ts`), creation(i))
    writeFileSync(join(folder, "migrations", `${tables + i + 1}_alter_rows${i}.ts`), change(i))
  }
}

/** In seconds. */
const timeOf = (cwd: string, expected: string, ...args: ReadonlyArray<string>): number => {
  const command = ["--conditions=effect-repository-source", "--no-warnings", join(root, "packages/cli/src/bin.ts")]
  const start = performance.now()
  const { stdout, stderr } = spawnSync(process.execPath, [...command, ...args], { cwd, encoding: "utf8" })
  if (!stdout.includes(expected)) throw new Error(`${args.join(" ")} gave: ${stdout}${stderr}`)
  return (performance.now() - start) / 1000
}

export const migrationDiff = async (rounds: number): Promise<ReadonlyArray<Target>> => {
  mkdirSync(join(root, ".scratch"), { recursive: true })
  const folder = mkdtempSync(join(root, ".scratch", "bench-"))
  try {
    writeProject(folder)
    const check = () => timeOf(folder, "The migrations match the models.", "make:migration", "--diff", "--check")
    const [start, cold, warm]: Array<Array<number>> = [[], [], []]
    for (let round = 0; round < Math.min(rounds, 5); round++) {
      start.push(timeOf(folder, "effect-repository", "--version"))
      rmSync(join(folder, "node_modules", ".cache"), { recursive: true, force: true })
      cold.push(check())
      warm.push(check())
    }
    printTable(
      "A diff of 500 tables after 1,000 migrations",
      ["run", "seconds"],
      [
        ["starting the command, and no more", summary(start)],
        ["the first diff, which compiles the project's TypeScript", summary(cold)],
        ["a later diff", summary(warm)]
      ]
    )
    return [{ work: "a diff of 500 tables", against: "one second", ratio: median(warm), atMost: 5 }]
  } finally {
    rmSync(folder, { recursive: true })
  }
}
