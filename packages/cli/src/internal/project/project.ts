/** The user's project: where it is, and where its files go. */
import { Context, Effect, FileSystem, Option, Schema } from "effect"
import { dirname, join, relative, resolve, sep } from "node:path"
import { type Failure, failure, reasonOf } from "../failure.ts"
import { type ImportExtension, importExtensionOf } from "./importStyle.ts"
import { type Tsconfig, tsconfigsOf } from "./tsconfig.ts"

export const WorkingDirectory: Context.Reference<string> = Context.Reference("effect-repository/cli/WorkingDirectory", {
  defaultValue: () => process.cwd()
})

export const configFile = "effect-repository.json"

const Folder = Schema.optionalKey(Schema.NonEmptyString)
const Dialect = Schema.Literals(["postgres", "sqlite", "mysql", "mariadb"])

const Config = Schema.Struct({
  repositories: Folder,
  pipes: Folder,
  criteria: Folder,
  tests: Folder,
  migrations: Folder,
  dialects: Schema.optionalKey(Schema.NonEmptyArray(Dialect))
})

type Config = Required<typeof Config.Type>

export const defaults: Config = {
  repositories: "src/repositories",
  pipes: "src/pipes",
  criteria: "src/criteria",
  tests: "test",
  migrations: "migrations",
  dialects: Dialect.literals
}

/** Every path is absolute. */
export interface Project extends Config {
  readonly cwd: string
  readonly root: string
  readonly tsconfigs: ReadonlyArray<Tsconfig>
  readonly importExtension: ImportExtension
}

/** The nearest folder, from this one upwards, that holds one of these files. */
export const nearest: (
  folder: string,
  ...names: ReadonlyArray<string>
) => Effect.Effect<string | undefined, never, FileSystem.FileSystem> = Effect.fnUntraced(function* (start, ...names) {
  for (let folder = start; ; folder = dirname(folder)) {
    for (const name of names) if (yield* exists(join(folder, name))) return folder
    if (dirname(folder) === folder) return undefined
  }
})

export const exists = (path: string): Effect.Effect<boolean, never, FileSystem.FileSystem> =>
  FileSystem.FileSystem.use((fs) => Effect.orElseSucceed(fs.exists(path), () => false))

const cannotRead = (path: string, error: Error) =>
  Effect.fail(failure(`Cannot read ${path}: ${reasonOf(error.cause ?? error)}`))

export const readText = (path: string): Effect.Effect<string | undefined, Failure, FileSystem.FileSystem> =>
  FileSystem.FileSystem.use((fs) =>
    Effect.catch(fs.readFileString(path), (error) =>
      error.reason._tag === "NotFound" ? Effect.undefined : cannotRead(path, error)
    )
  )

/** The paths in a folder, relative to it and sorted. A folder that does not exist is empty. */
export const listFolder = (
  folder: string,
  options?: { readonly recursive: boolean }
): Effect.Effect<Array<string>, Failure, FileSystem.FileSystem> =>
  FileSystem.FileSystem.use((fs) =>
    fs.readDirectory(folder, options).pipe(
      Effect.map((names) => names.toSorted()),
      Effect.catch((error) => (error.reason._tag === "NotFound" ? Effect.succeed([]) : cannotRead(folder, error)))
    )
  )

export const projectAt: (root: string) => Effect.Effect<Project, Failure, FileSystem.FileSystem> = Effect.fnUntraced(
  function* (root) {
    const text = (yield* readText(join(root, configFile))) ?? "{}"
    const given = yield* Schema.decodeEffect(Schema.fromJsonString(Config))(text, { onExcessProperty: "error" }).pipe(
      Effect.mapError((error) => failure(`${configFile} is not valid: ${reasonOf(error)}`))
    )
    const config = { ...defaults, ...given }
    const tsconfigs = yield* tsconfigsOf(root)
    const sources = [config.repositories, dirname(config.repositories), config.tests].map((each) => resolve(root, each))
    return {
      cwd: yield* WorkingDirectory,
      root,
      tsconfigs,
      importExtension: yield* importExtensionOf(sources, tsconfigs),
      repositories: resolve(root, config.repositories),
      pipes: resolve(root, config.pipes),
      criteria: resolve(root, config.criteria),
      tests: resolve(root, config.tests),
      migrations: resolve(root, config.migrations),
      dialects: [...new Set(config.dialects)] as never
    }
  }
)

/** The project around the working directory. A flag may name another folder of repositories. */
export const currentProject: (
  repositories?: Option.Option<string>
) => Effect.Effect<Project, Failure, FileSystem.FileSystem> = Effect.fnUntraced(function* (folder = Option.none()) {
  const cwd = yield* WorkingDirectory
  const project = yield* projectAt((yield* nearest(cwd, configFile, "package.json")) ?? cwd)
  return Option.isSome(folder) ? { ...project, repositories: resolve(cwd, folder.value) } : project
})

/** A path as the user would type it. */
export const shown = ({ cwd }: Project, path: string): string => relative(cwd, path).replaceAll(sep, "/") || "."

/**
 * How generated code in `folder` imports the `.ts` file at `path`, in the project's style. A bare file name is one in
 * the same folder.
 */
export const importPath = (project: Project, path: string, folder: string = project.repositories): string =>
  relative(folder, resolve(folder, path))
    .replaceAll(sep, "/")
    .replace(/^(?!\.\.\/)/, "./")
    .replace(/\.ts$/, project.importExtension)
