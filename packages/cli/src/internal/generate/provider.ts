/** The file that merges every repository's Layer, and how a repository is added to it. */
import { Effect, type FileSystem } from "effect"
import { join } from "node:path"
import type { Failure } from "../failure.ts"
import { remark } from "../output.ts"
import type { File } from "../project/files.ts"
import { importPath, type Project, readText, shown } from "../project/project.ts"
import { call, importLine, layOut } from "./source.ts"

export const layerName = "RepositoriesLive"

export const providerOf = (project: Project): string => join(project.repositories, "index.ts")

export const emptyProvider: string = `import { Layer } from "effect"

/** Binds every repository. Provide here what their pipes need, so that only a store is left to provide. */
export const ${layerName} = Layer.mergeAll(Layer.empty)
`

const comments = /\/\/.*|\/\*[^]*?\*\//g

/** Adds to the list, which is laid out afresh only if it is a plain one. The user's own code is never rewritten. */
const withLayer = (text: string, layer: string): string | undefined => {
  const code = text.replace(comments, (comment) => " ".repeat(comment.length))
  const found = new RegExp(`^(export const ${layerName}\\b[^=]*=\\s*)Layer\\.mergeAll\\(`, "m").exec(code)
  if (found === null) return undefined
  const open = found.index + found[0].length
  const plain = /^[\p{ID_Continue}$.,\s]*\)/u.exec(text.slice(open))?.[0]
  if (plain === undefined) return `${text.slice(0, open)}\n  ${layer},${text.slice(open)}`
  const layers = plain.split(/[\s,)]+/).filter((each) => each !== "" && each !== "Layer.empty")
  const list = layOut(call("Layer.mergeAll", ...[...layers, layer].toSorted()), "", found[1].length)
  return text.slice(0, found.index + found[1].length) + list + text.slice(open + plain.length)
}

const withImport = (text: string, name: string, from: string): string => {
  const imports = [...text.matchAll(/^import\s[^"']*["']([^"']*)["'].*\r?\n/gm)]
  if (imports.some(([line]) => line.split(/[\s,{}]+/).includes(name))) return text
  const last = imports.findLast(([, source]) => !source.startsWith("./") || source < from)
  const at = last === undefined ? 0 : last.index + last[0].length
  return `${text.slice(0, at)}${importLine([name], from)}\n${text.slice(at)}`
}

/** The text with this repository bound, or `undefined` if it has no list to add to. */
export const register = (text: string, name: string, from: string): string | undefined => {
  const mentioned = text.replace(comments, "").split(/[^\p{ID_Continue}$.]+/u)
  if (mentioned.some((path) => `${path}.`.startsWith(`${name}.layer.`))) return text
  const added = withLayer(text, `${name}.layer`)
  return added && withImport(added, name, from)
}

/** The edit that binds these repositories, if one is needed and can be made. */
export const registration: (
  project: Project,
  names: ReadonlyArray<string>
) => Effect.Effect<Array<File>, Failure, FileSystem.FileSystem> = Effect.fnUntraced(function* (project, names) {
  const path = providerOf(project)
  const before = yield* readText(path)
  const text = names.reduce<string | undefined>(
    (text, name) => text && register(text, name, importPath(project, `${name}.ts`)),
    before || emptyProvider
  )
  if (text !== undefined) return text === before ? [] : [{ path, text, edit: true }]
  const layers = names.map((name) => `${name}.layer`).join(", ")
  yield* remark(`note: ${shown(project, path)} has no \`${layerName} = Layer.mergeAll(…)\`; add ${layers} yourself`)
  return []
})
