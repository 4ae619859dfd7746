/** `make:criteria`: named criteria, and a test when they are for one repository. */
import { Effect, Option } from "effect"
import { Command } from "effect/cli"
import { join } from "node:path"
import { constant } from "../internal/generate/names.ts"
import { literal } from "../internal/generate/source.ts"
import { hasTenants } from "../internal/generate/tenants.ts"
import { criteriaTest } from "../internal/generate/tests.ts"
import { writeFiles } from "../internal/project/files.ts"
import { repositoryPath } from "../internal/project/modules.ts"
import { currentProject, importPath } from "../internal/project/project.ts"
import * as flags from "./flags.ts"
import type { Subcommand } from "./subcommand.ts"

// Empty criteria, and not `Criteria.all`, so that a bulk write refuses them until they are filled in.
const criteriaFile = (name: string, imports: string, row: string): string => `${imports}

${row}

/** For a view or a query: \`where(${name}())\`. */
export const ${name} = (): Criteria.Criteria<Row> => ({
  // A value, or an operator such as Criteria.gt(0), for each field to test.
})
`

export const makeCriteria: Subcommand<"make:criteria"> = Command.make(
  "make:criteria",
  {
    name: flags.name("InStock"),
    repository: flags.text("repository", "NAME", "Type the criteria by this repository's rows, and write a test"),
    force: flags.force
  },
  Effect.fnUntraced(function* (input) {
    const project = yield* currentProject()
    const name = constant(input.name, "Criteria")
    const path = join(project.criteria, `${name}.ts`)
    if (Option.isNone(input.repository)) {
      const row = "/** The fields that a model needs for these criteria. */\ntype Row = { readonly id: number }"
      const text = criteriaFile(name, 'import type { Criteria } from "effect-repository"', row)
      return yield* writeFiles(project, [{ path, text }], input)
    }
    const repository = input.repository.value
    const from = literal(importPath(project, yield* repositoryPath(project, repository), project.criteria))
    const imports = `import type { Criteria, Repository } from "effect-repository"
import type { ${repository} } from ${from}`
    const text = criteriaFile(name, imports, `type Row = Repository.RowOf<typeof ${repository}>`)
    const test = criteriaTest(project, name, path, repository, yield* hasTenants(project))
    yield* writeFiles(project, [{ path, text }, test], input)
  })
).pipe(Command.withDescription("Write named criteria"))
