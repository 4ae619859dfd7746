/** Runs a project's TypeScript with jiti, which follows tsconfig's `paths` and takes every style of import. */
import { Effect } from "effect"
import type { Jiti } from "jiti"
import { existsSync } from "node:fs"
import { dirname, join, resolve } from "node:path"
import { type Failure, failure, reasonOf } from "../failure.ts"
import { type Project, shown } from "./project.ts"
import type { Tsconfig } from "./tsconfig.ts"

export type Module = Readonly<Record<string, unknown>>

/**
 * The project gets the command's own `effect` and `effect-repository`, as Node resolves them. jiti knows no custom
 * export conditions, and a second copy of either would not recognise the repositories of the first.
 */
const sharedPackages = new Proxy<Record<string, unknown>>(
  {},
  {
    has: (_, name) => /^effect(?:-repository)?(?:\/(?!package\.json$)|$)/.test(String(name)),
    get: (_, name) => import(String(name))
  }
)

/** jiti reads only a file named tsconfig.json, so the `paths` of one that it refers to are handed over as aliases. */
const aliasesOf = ({ path, compilerOptions: { paths, baseUrl = "." } }: Tsconfig): Array<[string, string]> =>
  Object.entries(paths ?? {}).map(([pattern, targets]) => [
    pattern.replace(/\/\*$/, ""),
    resolve(dirname(path), String(baseUrl), String([targets].flat()[0]).replace(/\*$/, ""))
  ])

const loaderOf = async ({ root, tsconfigs }: Project): Promise<Jiti> => {
  const { createJiti } = await import("jiti")
  const { path, compilerOptions = {} } = tsconfigs.at(0) ?? {}
  const packages = join(root, "node_modules")
  return createJiti(join(root, "package.json"), {
    tsconfigPaths: (("paths" in compilerOptions || "baseUrl" in compilerOptions) && path) ?? false,
    alias: Object.fromEntries(tsconfigs.slice(1).flatMap(aliasesOf)),
    virtualModules: sharedPackages,
    jsx: { runtime: "automatic" },
    // jiti's other choice is the system's temporary folder, where any user could plant code.
    fsCache: existsSync(packages) && join(packages, ".cache", "jiti")
  })
}

const loaders = new WeakMap<Project, Promise<Jiti>>()

export const loadModule = (project: Project, path: string): Effect.Effect<Module, Failure> =>
  Effect.tryPromise({
    try: async () => {
      const loader = loaders.get(project) ?? loaderOf(project)
      loaders.set(project, loader)
      return (await loader).import<Module>(path)
    },
    catch: (error) => {
      const reason = reasonOf(error).replace(/ Require stack: - (.*?)(?: - .*)?$/, (_, importer: string) => {
        return `, imported by ${shown(project, importer)}`
      })
      return failure(`Cannot load ${shown(project, path)}: ${reason}`)
    }
  })
