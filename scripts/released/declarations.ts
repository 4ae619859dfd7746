/** Lists what a project's TypeScript can name in the package, through the compiler's own API. */
import { join } from "node:path"
import { API, type Checker, type Symbol, SymbolFlags, type Type } from "typescript/sync"
import type { Project } from "../cli/project.ts"

export interface Declarations {
  /** Such as `value effect-repository.Column.id` or `member effect-repository/Store.Service#select`. */
  readonly names: Set<string>
  /** The cases of each union that a `switch` can tell apart: its literals, or its members' tags. */
  readonly unions: Map<string, ReadonlyArray<string>>
}

const caseOf = (checker: Checker, type: Type): string | undefined => {
  if (type.isStringLiteralType()) return type.value
  const tag = checker.getPropertiesOfType(type).find(({ name }) => name === "_tag")
  return tag && checker.typeToString(checker.getTypeOfSymbol(tag))
}

const collect = (checker: Checker, path: string, exported: Symbol, found: Declarations): void => {
  const symbol = exported.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported
  const addMembers = (separator: string, type: Type) => {
    for (const { name } of checker.getPropertiesOfType(type)) {
      // A member keyed by a symbol has a name that differs from one run to the next.
      if (!name.startsWith("__@")) found.names.add(`member ${path}${separator}${name}`)
    }
  }
  if (symbol.flags & SymbolFlags.Value) found.names.add(`value ${path}`)
  if (symbol.flags & (SymbolFlags.Class | SymbolFlags.Variable)) addMembers(".", checker.getTypeOfSymbol(symbol))
  if (symbol.flags & SymbolFlags.Type) {
    const type = checker.getDeclaredTypeOfSymbol(symbol)
    found.names.add(`type ${path}`)
    addMembers("#", type)
    const cases = type.isUnionType() ? type.getTypes().map((member) => caseOf(checker, member)) : [undefined]
    if (cases.every((name) => name !== undefined)) found.unions.set(path, [...new Set(cases)])
  }
  if (symbol.flags & SymbolFlags.Module) {
    for (const inner of checker.getExportsOfModule(symbol)) collect(checker, `${path}.${inner.name}`, inner, found)
  }
}

export const declarationsOf = (project: Project, specifiers: ReadonlyArray<string>): Declarations => {
  project.write("modules.ts", specifiers.map((name) => `export * as "${name}" from "${name}"`).join("\n"))
  const compilerOptions = { strict: true, module: "nodenext", skipLibCheck: true, types: ["node"] }
  project.write("tsconfig.json", JSON.stringify({ compilerOptions, files: ["modules.ts"] }))
  const api = new API({ cwd: project.root })
  try {
    const [{ checker, program }] = api
      .createSnapshot({ openProjects: [join(project.root, "tsconfig.json")] })
      .getProjects()
    const file = checker.getSymbolAtLocation(program.getSourceFile(join(project.root, "modules.ts"))!)!
    const found: Declarations = { names: new Set(), unions: new Map() }
    for (const module of checker.getExportsOfModule(file)) collect(checker, module.name, module, found)
    return found
  } finally {
    api.close()
  }
}
