/** The few settings of a project's tsconfig.json that say how its files import one another. */
import { Effect, FileSystem, Option, Predicate } from "effect"
import { createRequire } from "node:module"
import { dirname, join, resolve } from "node:path"

export interface Tsconfig {
  readonly path: string
  /** With those of the files that it extends. */
  readonly compilerOptions: Readonly<Record<string, unknown>>
}

type Json = Readonly<Record<string, unknown>>

const text = /"(?:[^"\\]|\\.)*"/.source
const comments = new RegExp(`(${text})|//.*|/\\*[^]*?\\*/|^\uFEFF`, "g")
const trailingCommas = new RegExp(`(${text})|,(?=\\s*[\\]}])`, "g")

/** A file that is missing or broken has no settings: it is the compiler's job to report it. */
const readJson = (path: string): Effect.Effect<Json | undefined, never, FileSystem.FileSystem> =>
  FileSystem.FileSystem.use((fs) => fs.readFileString(path)).pipe(
    Effect.flatMap((source) =>
      Effect.try((): unknown => JSON.parse(source.replace(comments, "$1").replace(trailingCommas, "$1")))
    ),
    Effect.map((json) => (Predicate.isObject(json) ? json : undefined)),
    Effect.orElseSucceed(() => undefined)
  )

const locate = (from: string, name: string): string | undefined => {
  const find = Option.liftThrowable(createRequire(from).resolve)
  const found = [name, `${name}.json`, `${name}/tsconfig.json`].flatMap((each) => Option.toArray(find(each)))
  return found.find((path) => path.endsWith(".json"))
}

const optionsOf: (path: string, children: ReadonlyArray<string>) => Effect.Effect<Json, never, FileSystem.FileSystem> =
  Effect.fnUntraced(function* (path, children) {
    const json = children.includes(path) ? undefined : yield* readJson(path)
    const bases = [json?.extends].flat().flatMap((name) => (Predicate.isString(name) && locate(path, name)) || [])
    const inherited = yield* Effect.forEach(bases, (base) => optionsOf(base, [...children, path]))
    return Object.assign({}, ...inherited, json?.compilerOptions)
  })

/** The tsconfig.json of this folder or the nearest above it, and then those in its `references`, as Vite writes them. */
export const tsconfigsOf: (folder: string) => Effect.Effect<Array<Tsconfig>, never, FileSystem.FileSystem> =
  Effect.fnUntraced(function* (folder) {
    const own = join(folder, "tsconfig.json")
    const json = yield* readJson(own)
    if (json === undefined) return dirname(folder) === folder ? [] : yield* tsconfigsOf(dirname(folder))
    const referenced = [json.references].flat().flatMap((reference) => {
      const path = Predicate.hasProperty(reference, "path") ? resolve(folder, String(reference.path)) : ""
      return path.endsWith(".json") && dirname(path) === folder ? [path] : []
    })
    return yield* Effect.forEach([own, ...referenced], (path) =>
      Effect.map(optionsOf(path, []), (compilerOptions) => ({ path, compilerOptions }))
    )
  })
