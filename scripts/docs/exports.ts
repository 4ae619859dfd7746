/** Lists the exports of every entry point, and of the modules in them, through the compiler's own API. */
import { globSync } from "node:fs"
import { join, relative } from "node:path"
import { API, type Checker, type Symbol, SymbolFlags } from "typescript/sync"

export interface Export {
  /** Such as `Column.id`. */
  readonly name: string
  readonly file: string
  readonly hasComment: boolean
  readonly hasExample: boolean
}

function* exportsOf(checker: Checker, module: Symbol, prefix: string): Generator<Export> {
  for (const exported of checker.getExportsOfModule(module)) {
    const symbol = exported.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported
    const name = prefix + exported.name
    if (symbol.flags & SymbolFlags.Module) yield* exportsOf(checker, symbol, `${name}.`)
    if (symbol.flags & ~SymbolFlags.Module) {
      yield {
        name,
        file: symbol.declarations[0].path,
        hasComment: symbol.getDocumentationComment(checker) !== "",
        hasExample: symbol.getJsDocTags(checker).some((tag) => tag.name === "example")
      }
    }
  }
}

export const publicExports = (root: string): Array<Export> => {
  const api = new API({ cwd: root })
  try {
    const [{ checker, program }] = api.createSnapshot({ openProjects: [join(root, "tsconfig.json")] }).getProjects()
    return globSync("packages/*/src/index.ts", { cwd: root })
      .flatMap((path) => [
        ...exportsOf(checker, checker.getSymbolAtLocation(program.getSourceFile(join(root, path))!)!, "")
      ])
      .map((found) => ({ ...found, file: relative(root, found.file) }))
  } finally {
    api.close()
  }
}
