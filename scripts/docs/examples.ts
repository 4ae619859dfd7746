/** Turns each `@example` of a source file into a module. */
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { lineAt } from "./markdown.ts"

export interface Example {
  readonly line: number
  readonly code: string
}

/** The names that an example may use without importing them, by module. */
const imports: Record<string, string> = {
  effect: "Effect Layer Redacted Schema Stream",
  "effect/http": "FetchHttpClient HttpRouter",
  "effect/http-api": "HttpApi HttpApiBuilder",
  "effect/persistence": "PersistedQueue",
  "effect/sql": "SqlClient",
  "@effect/sql-pg": "PgClient",
  "@effect/vitest": "expect it",
  "effect-repository": "Column Criteria Expr OnChange Pipe Pipes Relation Repository Store Tenant Transaction",
  "effect-repository/changes": "Audit Outbox",
  "effect-repository/csv": "exportCsv importCsv",
  "effect-repository/http": "HttpError HttpStore QueryString Resource",
  "effect-repository/memory": "MemoryStore",
  "effect-repository/sql": "Migration SqlStore Table",
  "effect-repository/testing": "assertCount assertHas assertMissing assertSoftDeleted Conformance Factory TestStore",
  // From the folder in which samples are compiled.
  "../../scripts/docs/sampleApp.ts": readFileSync(join(import.meta.dirname, "sampleApp.ts"), "utf8")
    .match(/(?<=^export (?:declare )?(?:const|class) )\w+/gm)!
    .join(" ")
}

const importsFor = (code: string): string => {
  const isFree = (name: string) =>
    new RegExp(`\\b${name}\\b`).test(code) && !new RegExp(`(const|class|import \\{[^}]*) ${name}\\b`).test(code)
  return Object.entries(imports)
    .map(([module, names]) => [module, names.split(" ").filter(isFree)] as const)
    .filter(([, names]) => names.length > 0)
    .map(([module, names]) => `import { ${names.join(", ")} } from ${JSON.stringify(module)}\n`)
    .join("")
}

/** An example may be the body of a generator, or one member of an object, such as a field of a model. */
const completed = (code: string): string => {
  if (/^(\S.*)?yield\* /m.test(code)) return `Effect.gen(function* () {\n${code}\n})`
  return /^\w+: /.test(code) ? `void {\n${code}\n}` : code
}

export const examplesOf = (source: string): Array<Example> =>
  Array.from(source.matchAll(/^ *\* @example\n([^]*?)\n *\*(?:\/| @)/gm), (match) => {
    const code = completed(match[1].replace(/^ *\* ?/gm, ""))
    return { line: lineAt(source, match.index), code: importsFor(code) + code }
  })
