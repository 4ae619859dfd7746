/** Copies of a SQLite file. */
import { Effect } from "effect"
import { join } from "node:path"
import { DatabaseSync } from "node:sqlite"
import { type Copier, scratchName, statements } from "./copier.ts"

export const sqlite = (path: string, folder: string): Copier => ({
  copy: Effect.sync(() => {
    const file = join(folder, `${scratchName()}.db`)
    using source = new DatabaseSync(path, { readOnly: true })
    source.prepare("VACUUM INTO ?").run(file)
    return `sqlite:${file}`
  }),
  dumped: (column) => `quote(${column})`,
  withoutTriggers: statements(`SELECT format('DROP TRIGGER "%w"', name) FROM sqlite_schema WHERE type = 'trigger'`),
  withoutForeignKeys: Effect.succeed(["PRAGMA foreign_keys = OFF"]),
  withoutRows: statements(`SELECT format('DELETE FROM "%w"', name) FROM pragma_table_list
    WHERE schema = 'main' AND type = 'table' AND name <> 'sqlite_schema'`)
})
