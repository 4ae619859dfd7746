/** Finds out how a project ends its relative imports, so that generated code does the same. */
import { Effect, FileSystem } from "effect"
import { dirname, extname, join } from "node:path"
import type { Tsconfig } from "./tsconfig.ts"

export type ImportExtension = ".ts" | ".js" | ""

const maxPathsRead = 200
const relativeImport = /^\s*(?:(?:import|export)\b[^"'`;]*\bfrom|import)\s*["'](\.\.?\/[^"']*)["']/gm

/** An import of a real `.js`, `.json` or `.css` file says nothing of how TypeScript files are named. */
const extensionsIn = Effect.fnUntraced(function* (file: string) {
  const fs = yield* FileSystem.FileSystem
  const found: Array<ImportExtension> = []
  for (const [, target] of (yield* fs.readFileString(file)).matchAll(relativeImport)) {
    const extension = extname(target)
    if (extension === ".ts") found.push(extension)
    else if (extension === "" || !(yield* fs.exists(join(dirname(file), target)))) {
      found.push(extension === ".js" ? extension : "")
    }
  }
  return found
})

const commonestIn = Effect.fnUntraced(function* (folder: string) {
  const fs = yield* FileSystem.FileSystem
  const counts = new Map<ImportExtension, number>()
  const paths = [folder]
  for (let i = 0; i < Math.min(paths.length, maxPathsRead); i++) {
    if (/(?<!\.d)\.tsx?$/.test(paths[i])) {
      const extensions = yield* Effect.orElseSucceed(extensionsIn(paths[i]), () => [])
      for (const extension of extensions) counts.set(extension, (counts.get(extension) ?? 0) + 1)
    } else {
      const names = yield* Effect.orElseSucceed(fs.readDirectory(paths[i]), () => [])
      const sources = names.filter((name) => name !== "node_modules" && /^[^.]+$|\.tsx?$/.test(name))
      for (const name of sources.toSorted()) paths.push(join(paths[i], name))
    }
  }
  return [...counts].toSorted((a, b) => b[1] - a[1]).at(0)?.[0]
})

const allowedBy = ({ compilerOptions: options }: Tsconfig): ImportExtension => {
  if (options.allowImportingTsExtensions === true || options.rewriteRelativeImportExtensions === true) return ".ts"
  const resolution = String(options.moduleResolution ?? options.module)
  return /^(?:bundler|preserve|commonjs|node|node10)$/i.test(resolution) ? "" : ".js"
}

/** What most imports do in the first of these folders that has any, or else what the compiler's settings ask for. */
export const importExtensionOf: (
  folders: ReadonlyArray<string>,
  tsconfigs: ReadonlyArray<Tsconfig>
) => Effect.Effect<ImportExtension, never, FileSystem.FileSystem> = Effect.fnUntraced(function* (folders, tsconfigs) {
  for (const folder of folders) {
    const extension = yield* commonestIn(folder)
    if (extension !== undefined) return extension
  }
  const tsconfig = tsconfigs.find(({ compilerOptions }) => "module" in compilerOptions) ?? tsconfigs.at(0)
  return tsconfig === undefined ? ".ts" : allowedBy(tsconfig)
})
