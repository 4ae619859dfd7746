/** Finds the repositories and the Layer in the project's own code. */
import { Effect, type FileSystem, Layer, Predicate } from "effect"
import { Repository } from "effect-repository"
import { join } from "node:path"
import { type Failure, failure, usageError, reasonOf } from "../failure.ts"
import { layerName, providerOf } from "../generate/provider.ts"
import { loadModule } from "./loader.ts"
import { exists, listFolder, type Project, shown } from "./project.ts"

export const isModule = (name: string): boolean => /\.m?[jt]s$/.test(name) && !/\.(d|test|spec)\.m?[jt]s$/.test(name)

const isRepository = (value: unknown): value is Repository.Class =>
  Predicate.isFunction(value) && "table" in value && "model" in value && "layer" in value

/** Every repository that a file in the folder of repositories exports, by the name it is exported under. */
export const loadRepositories: (
  project: Project
) => Effect.Effect<Map<string, Repository.Class>, Failure, FileSystem.FileSystem> = Effect.fnUntraced(
  function* (project) {
    const found = new Map<string, Repository.Class>()
    const seen = new Set<Repository.Class>()
    for (const file of (yield* listFolder(project.repositories, { recursive: true })).filter(isModule)) {
      for (const [name, value] of Object.entries(yield* loadModule(project, join(project.repositories, file)))) {
        if (!isRepository(value) || seen.has(value)) continue
        seen.add(value)
        const own = name === "default" ? value.key : name
        found.set(found.has(own) ? `${file}:${own}` : own, value)
      }
    }
    if (found.size === 0) {
      const folder = shown(project, project.repositories)
      return yield* failure(`${folder} has no repositories: make one with make:repository, or with pull`)
    }
    // References are resolved on first use, and a mistake in one throws.
    yield* Effect.try({
      try: () => [...seen].flatMap((repository) => Repository.describe(repository).table.references),
      catch: (error) => failure(reasonOf(error))
    })
    return found
  }
)

/** By the name of its class or of its table. */
export const repositoryNamed = (
  repositories: ReadonlyMap<string, Repository.Class>,
  name: string
): Effect.Effect<Repository.Class, Failure> => {
  const found = repositories.get(name) ?? [...repositories.values()].find(({ table }) => table === name)
  return found === undefined
    ? Effect.fail(
        usageError(`There is no repository "${name}"; the project has ${[...repositories.keys()].join(", ")}`)
      )
    : Effect.succeed(found)
}

/** The Layer that binds the project's repositories, with whatever their pipes need. */
export const loadLayer: (
  project: Project
) => Effect.Effect<Layer.Layer<never, unknown>, Failure, FileSystem.FileSystem> = Effect.fnUntraced(
  function* (project) {
    const path = providerOf(project)
    const layer = (yield* exists(path)) ? (yield* loadModule(project, path))[layerName] : undefined
    if (Layer.isLayer(layer)) return layer as never
    return yield* failure(`${shown(project, path)} must export ${layerName}, the Layer of every repository`)
  }
)

/** The file that generated code imports a repository from. It is not loaded. */
export const repositoryPath = (
  project: Project,
  name: string
): Effect.Effect<string, Failure, FileSystem.FileSystem> => {
  const path = join(project.repositories, `${name}.ts`)
  return Effect.flatMap(listFolder(project.repositories), (files) =>
    files.includes(`${name}.ts`) && /^\p{Lu}\p{ID_Continue}*$/u.test(name)
      ? Effect.succeed(path)
      : Effect.fail(
          usageError(`There is no repository "${name}" in ${shown(project, project.repositories)}: make it first`)
        )
  )
}
