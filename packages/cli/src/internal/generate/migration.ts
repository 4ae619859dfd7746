/** The text of a migration: a module whose default export is an Effect, as Effect's `Migrator` expects. */
import type { Repository } from "effect-repository"
import type { Table } from "effect-repository/sql"
import { createStatements, declaredTables, namesOf, schemaDialects } from "#migrations"
import { printable } from "../output.ts"
import { array, type Entry, file, importLine, literal, object, statement, template } from "./source.ts"

export const blankMigration: string = `import { Effect } from "effect"
import { SqlClient } from "effect/sql"

export default Effect.gen(function* () {
  const sql = yield* SqlClient.SqlClient

  // Put the change here. Where databases differ, choose with sql.onDialectOrElse.
  yield* sql\`SELECT 1\`
})
`

/** MySQL quotes names with backticks, which a template literal would have to escape. */
const asLiteral = (text: string) => {
  if (!text.includes("\n")) return literal(text)
  if (!text.includes("`")) return { flat: undefined, broken: (indent: string) => indented(text, indent) }
  const lines = array(text.split(/\n(?= {2}|\))/).map(literal), { tall: true })
  return {
    flat: undefined,
    broken: (indent: string) => statement("", lines, '.join("\\n")').replaceAll("\n", `\n${indent}`)
  }
}

// A line break within quotes is part of a name, and must stay as it is.
const indented = (text: string, indent: string): string =>
  template(text.replace(/"[^"]*"|\n/g, (part) => (part === "\n" ? part + indent : part)))

/** The `others` have tables already, so the names of their indexes are avoided. */
export const createMigration = (
  dialects: ReadonlyArray<Table.Dialect>,
  repositories: ReadonlyArray<Repository.Class>,
  others: ReadonlyArray<Repository.Class>
): string => {
  const declared = declaredTables([...repositories, ...others])
  const [tables, rest] = [declared.slice(0, repositories.length), declared.slice(repositories.length)]
  const entries = dialects.map((dialect): Entry => {
    const schema = schemaDialects[dialect]
    return [dialect, array(createStatements(schema, tables, namesOf(schema, rest)).map(asLiteral))]
  })
  return file(
    [
      importLine(["Effect"], "effect"),
      importLine(["Table"], "effect-repository/sql"),
      importLine(["SqlClient"], "effect/sql")
    ],
    [
      "// Fixed text: a later change to a model needs a migration of its own.",
      statement("const ddl: Partial<Record<Table.Dialect, Array<string>>> = ", object(entries, { tall: true }))
    ],
    `export default Effect.gen(function* () {
  const sql = yield* SqlClient.SqlClient
  const dialect = yield* Table.dialect
  const statements = ddl[dialect] ?? (yield* Effect.fail(new Error(\`It has no statements for \${dialect}\`)))
  for (const statement of statements) yield* sql.unsafe(statement).unprepared
})`
  )
}

/** Whether the source of some migrations makes this table, or renames one to it. They may be written by hand. */
export const createsTable = (source: string, table: string): boolean => {
  const bare = (text: string): string => text.replace(/["'`\\]/g, "").toLowerCase()
  const text = bare(source)
  const starts = text.matchAll(/\b(?:create\s+table(?:\s+if\s+not\s+exists)?|rename\s+(?:table\s+\S+\s+)?to)\s+/g)
  const names = [table, printable(table), literal(table)].map(bare)
  return Array.from(starts, ({ 0: words, index }) => index + words.length).some((at) =>
    names.some((name) => text.startsWith(name, at) && !/[\p{L}\d_.]/u.test(text.charAt(at + name.length)))
  )
}
