/** The project's migration files. */
import { Effect, type FileSystem, Option } from "effect"
import { Migration } from "effect-repository/sql"
import { Migrator } from "effect/sql"
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { labelOf, type Source, type Work } from "#migrations"
import { type Failure, failure } from "../failure.ts"
import { writeFiles } from "../project/files.ts"
import { loadModule } from "../project/loader.ts"
import { isModule } from "../project/modules.ts"
import { listFolder, type Project, shown } from "../project/project.ts"

export interface MigrationFile extends Source<never> {
  readonly path: string
}

/** The largest that the record's `migration_id` holds on every database. */
const maxId = 2 ** 31 - 1

const generated = /^import \{ Migration \} from "effect-repository\/sql";?\s+export default (Migration\.make\(.*)$/s

/**
 * A generated file is plain JavaScript with one import. Compiling a thousand of them would take most of a diff's time.
 * Whatever this cannot run is left to the loader, which also reports its errors.
 */
const withoutCompiling = Option.liftThrowable((path: string) => {
  const [, expression] = generated.exec(readFileSync(path, "utf8"))!
  return { default: new Function("Migration", `"use strict"; return ${expression}`)(Migration) as unknown }
})

const loadWork = (project: Project, path: string): MigrationFile["load"] =>
  Effect.suspend((): ReturnType<typeof loadModule> =>
    Option.match(withoutCompiling(path), { onSome: Effect.succeed, onNone: () => loadModule(project, path) })
  ).pipe(
    Effect.flatMap(({ default: work }) =>
      Effect.isEffect(work)
        ? Effect.succeed(work as Work)
        : Effect.fail(failure(`${shown(project, path)} must have an Effect as its default export`))
    ),
    Effect.mapError(({ message }) => new Migrator.MigrationError({ kind: "ImportError", message }))
  )

/** In the order of their numbers, which two may share. A script that `Migrator` would skip in silence is an error. */
export const migrationFiles: (project: Project) => Effect.Effect<Array<MigrationFile>, Failure, FileSystem.FileSystem> =
  Effect.fnUntraced(function* (project) {
    const files: Array<MigrationFile> = []
    for (const file of (yield* listFolder(project.migrations)).filter((name) => /^\d/.test(name) && isModule(name))) {
      const path = join(project.migrations, file)
      const [, digits, name] = /^(\d+)_([^.]{1,255})\.\w+$/.exec(file) ?? []
      const id = Number(digits)
      if (!(id <= maxId)) {
        return yield* failure(
          `${shown(project, path)} must be named like 0001_create_books.ts, numbered up to ${maxId}`
        )
      }
      files.push({ id, name, path, load: loadWork(project, path) })
    }
    return files.toSorted((a, b) => a.id - b.id)
  })

export const writeMigration = (
  project: Project,
  files: ReadonlyArray<MigrationFile>,
  name: string,
  text: string
): Effect.Effect<void, Failure, FileSystem.FileSystem> => {
  const label = labelOf({ id: (files.at(-1)?.id ?? 0) + 1, name })
  return writeFiles(project, [{ path: join(project.migrations, `${label}.ts`), text }])
}
