/** What generators need to know of tenants. */
import { Effect, type FileSystem } from "effect"
import { join } from "node:path"
import { type Failure, usageError } from "../failure.ts"
import { isModule } from "../project/modules.ts"
import { listFolder, type Project, readText } from "../project/project.ts"
import type { GivenField } from "./fields.ts"
import { camel } from "./names.ts"

/** Whether any repository has a `Tenant.scope`. The files are only read, since one may not load while it is edited. */
export const hasTenants: (project: Project) => Effect.Effect<boolean, Failure, FileSystem.FileSystem> =
  Effect.fnUntraced(function* ({ repositories }) {
    for (const file of (yield* listFolder(repositories, { recursive: true })).filter(isModule)) {
      if ((yield* readText(join(repositories, file)))?.includes("Tenant.scope(")) return true
    }
    return false
  })

/** The field that `--tenant` names. */
export const tenantFieldIn = (fields: ReadonlyArray<GivenField>, given: string): Effect.Effect<string, Failure> => {
  const field = fields.find(({ name }) => name === given || name === camel(given))
  if (field === undefined) {
    return Effect.fail(usageError(`--tenant: "${given}" is not in --fields; add it there, as in ${given}:int`))
  }
  return field.fitsTenant
    ? Effect.succeed(field.name)
    : Effect.fail(usageError(`--tenant: "${given}" must be an int, bigint, string or uuid, and not nullable`))
}
