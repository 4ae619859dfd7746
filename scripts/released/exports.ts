/** Every module, value, type and member of a release is still there, and its unions have the same cases. */
import assert from "node:assert/strict"
import { globSync, readFileSync } from "node:fs"
import { join } from "node:path"
import type { Project } from "../cli/project.ts"
import { declarationsOf } from "./declarations.ts"
import type { Upgrade } from "./upgrade.ts"

/** Unions that users pass in and never receive, so that a new case breaks no `switch`. */
const inputOnly = [/\bConformance\.Feature$/]

/** The entry points, and each file that a pattern of `exports` matches. */
const specifiersOf = (project: Project): Array<string> => {
  const cwd = join(project.root, "node_modules", "effect-repository")
  const { exports } = JSON.parse(readFileSync(join(cwd, "package.json"), "utf8"))
  return Object.entries<{ default?: string } | null>(exports)
    .flatMap(([subpath, target]) => {
      if (target?.default === undefined) return []
      if (!subpath.includes("*")) return [subpath]
      const files = globSync("**/*.js", { cwd: join(cwd, target.default.split("*")[0]) })
      return files.map((file) => subpath.replace("*", file.slice(0, -".js".length)))
    })
    .map((subpath) => `effect-repository${subpath.slice(1)}`)
}

const surfaceOf = (project: Project, candidates: ReadonlyArray<string>) => {
  const modules: Record<string, Array<string>> = JSON.parse(project.run("node", "listExports.ts", ...candidates).stdout)
  const specifiers = Object.keys(modules)
  const { names, unions } = declarationsOf(project, specifiers)
  return { specifiers, unions, names: new Set([...Object.values(modules).flat(), ...names]) }
}

export const checkExports = (upgrade: Upgrade): void => {
  const project = upgrade.projectWithPrograms("released")
  const { specifiers, ...released } = surfaceOf(project, specifiersOf(project))
  const current = surfaceOf(upgrade.projectWithPrograms("current"), specifiers)
  assert.ok(released.names.has("member effect-repository.Store.Service#select"), "The release's types were not read")

  const problems = [...released.names].filter((name) => !current.names.has(name)).map((name) => `${name} is gone`)
  for (const [name, before] of released.unions) {
    const now = current.unions.get(name) ?? []
    const lost = before.filter((member) => !now.includes(member))
    const gained = now.filter((member) => !before.includes(member))
    if (lost.length > 0) problems.push(`union ${name} lost ${lost.join(", ")}`)
    if (gained.length > 0 && !inputOnly.some((pattern) => pattern.test(name))) {
      problems.push(`union ${name} gained ${gained.join(", ")}`)
    }
  }
  assert.ok(problems.length === 0, problems.join("\n"))
  console.log(`${released.names.size} names and ${released.unions.size} unions in ${specifiers.length} modules remain.`)
}
