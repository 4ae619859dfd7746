/** Writes a command's files: all of them, or none. */
import { Effect, FileSystem, Option, type PlatformError, type Scope } from "effect"
import { randomUUID } from "node:crypto"
import { dirname } from "node:path"
import { type Failure, failure, reasonOf } from "../failure.ts"
import { say } from "../output.ts"
import { type Project, readText, shown } from "./project.ts"

export interface File {
  readonly path: string
  readonly text: string
  /** The text is an edit of the present file, so it needs no `--force`. */
  readonly edit?: boolean
}

export interface Staged {
  readonly temporary: string
  /** Moves the temporary file into place. */
  readonly commit: Effect.Effect<void, PlatformError.PlatformError>
}

/**
 * An empty file beside `given`, which goes with the scope. Until the commit, a file that is there is untouched; after
 * it, that file's permissions and the symbolic links to it still hold.
 */
export const staged: (
  given: string
) => Effect.Effect<Staged, PlatformError.PlatformError | Failure, FileSystem.FileSystem | Scope.Scope> =
  Effect.fnUntraced(function* (given) {
    const fs = yield* FileSystem.FileSystem
    const present = Option.getOrUndefined(yield* Effect.option(fs.stat(given)))
    if (present !== undefined && present.type !== "File")
      return yield* failure(`${given} is not a plain file, so it cannot be replaced`)
    const path = present === undefined ? given : yield* fs.realPath(given)
    yield* fs.makeDirectory(dirname(path), { recursive: true })
    const temporary = `${path}.${randomUUID().slice(0, 8)}.tmp`
    yield* Effect.acquireRelease(fs.writeFileString(temporary, "", { flag: "wx", mode: present?.mode }), () =>
      Effect.ignore(fs.remove(temporary, { force: true }))
    )
    return { temporary, commit: fs.rename(temporary, path) }
  })

export const cannotWrite =
  (project: Project, path: string) =>
  (error: Error): Failure =>
    failure(`Cannot write ${shown(project, path)}: ${reasonOf(error.cause ?? error)}`)

export const writeFiles: (
  project: Project,
  files: ReadonlyArray<File>,
  options?: { readonly force: boolean }
) => Effect.Effect<void, Failure, FileSystem.FileSystem> = Effect.fnUntraced(function* (project, files, options) {
  const fs = yield* FileSystem.FileSystem
  const present = yield* Effect.forEach(files, ({ path }) => readText(path))
  const [taken, ...others] = files.filter(({ edit }, i) => present[i] !== undefined && !edit)
  if (taken !== undefined && !options?.force) {
    const subject = others.length === 0 ? "exists" : `and ${others.length} more of the files exist`
    return yield* failure(`${shown(project, taken.path)} ${subject}, so nothing was written; --force overwrites`)
  }
  const commits = yield* Effect.forEach(files, ({ path, text }) =>
    staged(path).pipe(
      Effect.tap(({ temporary }) => fs.writeFileString(temporary, text)),
      Effect.mapBoth({ onSuccess: ({ commit }) => commit, onFailure: cannotWrite(project, path) })
    )
  )
  yield* Effect.uninterruptible(
    Effect.forEach(files, ({ path, edit }, i) => {
      const verb = present[i] === undefined ? "created" : edit ? "updated" : "replaced"
      return Effect.andThen(
        Effect.mapError(commits[i], cannotWrite(project, path)),
        say(`${verb.padEnd(8)} ${shown(project, path)}`)
      )
    })
  )
}, Effect.scoped)
