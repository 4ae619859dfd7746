/**
 * Checks that every public export has TSDoc, that the main ones have an `@example`, and that every example compiles.
 * An example may leave out its imports, and may use the sample application in docs/sampleApp.ts.
 */
import { globSync, readFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { compiles } from "./docs/compile.ts"
import { examplesOf } from "./docs/examples.ts"
import { publicExports } from "./docs/exports.ts"

const root = dirname(import.meta.dirname)

const needExamples = `
  Column.id Column.decimal Column.increment Criteria.or Criteria.has Expr.sum Expr.define Pipe.make Pipes.hashPassword
  Pipes.validate Pipes.nested Pipes.cache Relation.belongsTo Relation.hasMany Relation.manyToMany Repository.Service
  Repository.implement Store.wrap Tenant.scope Transaction.run Transaction.afterCommit MemoryStore.layer SqlStore.layer
  Table.create Migration.make Migration.layer importCsv exportCsv Resource.make HttpStore.layer Factory.make assertHas
  TestStore.rollBack Conformance.suite Audit.record Outbox.layer`.match(/\S+/g)!

const exported = publicExports(root)
const problems = [
  ...exported.filter(({ hasComment }) => !hasComment).map(({ name, file }) => `${file}: ${name} has no TSDoc`),
  ...needExamples
    .filter((wanted) => !exported.some(({ name, hasExample }) => name === wanted && hasExample))
    .map((name) => `${name} has no @example`)
]
for (const problem of problems) console.error(problem)

const examples = new Map(
  globSync("packages/*/src/**/*.ts", { cwd: root }).flatMap((file) =>
    examplesOf(readFileSync(join(root, file), "utf8")).map(({ line, code }) => [`${file}-${line}`, code] as const)
  )
)
if (compiles(examples) && problems.length === 0) {
  console.log(`${exported.length} exports have TSDoc, and ${examples.size} examples compile.`)
} else process.exitCode = 1
